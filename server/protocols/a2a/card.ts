import type { AgentInfo } from '../../../contracts/api.js';
import { canonicalJson } from '../../../contracts/json.js';
import { digest } from '../conversation.js';

export const A2A_VERSION = '1.0';

const keySecurity = {
  securitySchemes: { key: { httpAuthSecurityScheme: { scheme: 'Bearer', description: 'A runtree API key' } } },
  securityRequirements: [{ schemes: { key: { list: [] } } }],
};

export function cardOf(agent: AgentInfo, url: string, needsKey: boolean): object {
  const { name, tags, input, output } = agent;
  const description = agent.description || name;
  // A card has no field for schemas, and whoever reads it needs them to call the agent.
  const skill = [
    description,
    ...(input ? [`Input: one data part with the JSON Schema ${JSON.stringify(input)}`] : []),
    ...(output ? [`Output: one data part with the JSON Schema ${JSON.stringify(output)}`] : []),
  ];
  return {
    name,
    description,
    version: digest(canonicalJson(agent)).slice(0, 12),
    supportedInterfaces: [{ url, protocolBinding: 'JSONRPC', protocolVersion: A2A_VERSION }],
    capabilities: { streaming: true, pushNotifications: false },
    ...(needsKey && keySecurity),
    defaultInputModes: input ? ['application/json'] : ['text/plain', 'application/json', 'image/*', 'application/pdf'],
    defaultOutputModes: [output ? 'application/json' : 'text/plain'],
    skills: [{ id: name, name, description: skill.join('\n\n'), tags: tags.length > 0 ? tags : [name] }],
  };
}
