import { drive } from '../driver.js';
import { callModel } from '../plain-model.js';
import { readPage } from '../script.js';
import { startTemporalPeer } from '../temporal-peer.js';

drive(await startTemporalPeer('plain', { activities: { callModel, readPage } }));
