export { recordingModel } from './recording-model.js';
export {
  type Script,
  type ScriptedModel,
  type ScriptedReply,
  type ScriptedRequest,
  scriptedModel,
} from './scripted-model.js';
export { createTestRuntime, type TestRuntime, type Trace, type TracedCall, type TraceOptions } from './test-runtime.js';
