import { plugin } from '../ai-sdk-plugin.js';
import { drive } from '../driver.js';
import { readPage } from '../script.js';
import { startTemporalPeer } from '../temporal-peer.js';

drive(await startTemporalPeer('ai-sdk', { activities: { readPage }, plugins: [plugin] }));
