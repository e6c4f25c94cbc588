export { type EvalCheck, type EvalScenario, type EvalSuite, type EvalSuiteOptions, evalSuite } from './definition.js';
