import type { Design } from '../../dsl/design.js';
import type { McpConfig } from './config.js';

export function withExposedTools(design: Design, _config: McpConfig | undefined): Design {
  return design;
}
