import { defineConfig } from './gen/index.js';
import { packages } from './handlers/audit/packages.js';
import { project } from './handlers/audit/project.js';
import { report } from './handlers/audit/report.js';
import { chooseModel } from './handlers/choose-model.js';

export default defineConfig({
  models: { default: chooseModel(process.env) },
  tools: { project, packages, report },
});
