import { fileHandlers } from 'runtree/toolsets';
import { defineConfig } from './gen/index.js';
import { packages } from './handlers/audit/packages.js';
import { project } from './handlers/audit/project.js';
import { modulesDir } from './handlers/audit/project-files.js';
import { report } from './handlers/audit/report.js';
import { chooseModel } from './handlers/choose-model.js';
import { chooseLibrary } from './handlers/research/libraries.js';
import { researchHandlers } from './handlers/research/steps.js';
import { standInJudge } from './handlers/stand-in/judge.js';

export default defineConfig({
  models: { default: chooseModel(process.env), judge: chooseModel(process.env, standInJudge) },
  tools: {
    project,
    packages,
    report,
    files: fileHandlers({ root: modulesDir }),
    ...researchHandlers(chooseLibrary(process.env)),
  },
});
