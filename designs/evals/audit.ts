import { evalSuite } from 'runtree/dsl';
import { audit } from '../audit.js';

const MIT = 'MIT License\n\nPermission is hereby granted, free of charge, to any person obtaining a copy';

const shop = {
  label: 'project',
  files: {
    'package.json': {
      name: 'shop',
      dependencies: { sound: '^1.0.0', outdated: '^2.0.0' },
      devDependencies: { mislabelled: '^1.0.0' },
    },
    'node_modules/sound/package.json': { version: '1.2.0', license: 'MIT' },
    'node_modules/sound/LICENSE': MIT,
    'node_modules/outdated/package.json': { version: '1.4.2', license: 'MIT' },
    'node_modules/outdated/LICENSE': MIT,
    'node_modules/mislabelled/package.json': { version: '1.0.0', license: 'MIT' },
    'node_modules/mislabelled/LICENSE': 'GNU GENERAL PUBLIC LICENSE\nVersion 3, 29 June 2007',
  },
};

// The checks read the report from the call, so it is denied, and an eval leaves no file behind.
const answers = [{ tool: 'report.write', approved: false, reason: 'Not now' }];

export const auditEvals = evalSuite('audit', {
  agent: audit,
  judgeModel: 'judge',
  scenarios: [
    {
      name: 'finds a version outside its range',
      input: {},
      folder: shop,
      answers,
      checks: [
        { called: 'inspector', times: 2 },
        { notCalled: 'inspector', args: { name: 'mislabelled' } },
        { called: 'report.write', args: { packages: [{ name: 'outdated', version: '1.4.2', findings: [{}] }] } },
        { called: 'report.write', args: { packages: [{ name: 'sound', findings: [] }] } },
        { maxCostUsd: 0.5 },
      ],
    },
    {
      name: 'reads a licence file that contradicts its package',
      input: { dev: true },
      folder: shop,
      answers,
      checks: [
        { called: 'files.read', args: { path: 'mislabelled/LICENSE' }, error: null },
        { called: 'report.write', args: { packages: [{ name: 'mislabelled', findings: [{ severity: 'high' }] }] } },
        { maxTokens: 100_000 },
      ],
    },
    {
      name: 'takes no for an answer',
      input: {},
      folder: shop,
      answers,
      checks: [{ called: 'report.write', times: 1 }, { judge: 'It tells the user that the report was "not written".' }],
    },
    {
      name: 'audits nothing without a package.json',
      input: {},
      folder: { label: 'project', files: {} },
      checks: [{ contains: 'package.json' }, { notCalled: 'inspector' }, { notCalled: 'report.write' }],
    },
  ],
});
