import type { Recall } from '../dsl/memory/recall.js';
import type { Message } from '../models/model-port.js';
import type { ModelClaim } from './model-claim.js';
import type { TranscriptWindow } from './transcript/read-window.js';

/** Gives the messages that go after the transcript in this turn's prompt, where they leave its prefix as it was. */
export type Recaller = (claim: ModelClaim, recall: Recall, window: TranscriptWindow) => Promise<Message[]>;
