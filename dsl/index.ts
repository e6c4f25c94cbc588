export { z } from 'zod';
export type { Duration } from '../contracts/duration.js';
export type { ModelSettings } from '../contracts/model-settings.js';
export type { PolicyInput } from '../contracts/policy.js';
export { agent, tool, toolset } from './builders.js';
export type {
  AgentDefinition,
  AgentOptions,
  Definition,
  InjectSource,
  ToolDefinition,
  ToolOptions,
  ToolSelection,
  ToolsetDefinition,
  ToolsetOptions,
  Usable,
} from './definitions.js';
export * from './evals/index.js';
export { type FlowDefinition, type FlowOptions, flow, type NodeOptions, type Wiring } from './flow/definition.js';
export { type PlanAndSolveOptions, planAndSolve, type ReflectionOptions, reflection } from './flow/patterns.js';
export * from './memory/index.js';
export {
  type CommandToolOptions,
  type CommandToolsetOptions,
  commandTool,
  commandToolset,
  type McpToolsetOptions,
  mcpToolset,
  type RegistryToolsetOptions,
  registryToolset,
} from './sources/builders.js';
