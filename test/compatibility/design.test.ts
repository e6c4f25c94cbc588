import { expect, it } from 'vitest';
import { diffManifests } from '../../codegen/diff/diff-manifests.js';
import { parseManifest } from '../../codegen/diff/read-manifest.js';
import { designOf } from '../../codegen/load-project.js';
import { manifestOf } from '../../dsl/manifest.js';
import { design } from '../../scripts/fixtures/project.js';
import { folders, readFixture } from './fixtures.js';

it.each(folders)('reads the design.json of recording %s, and finds only true breaks since', (folder) => {
  const recorded = parseManifest(String(readFixture(folder, 'design.json')), 'design.json');
  const today = manifestOf(designOf(design, '.'));
  const breaks = (manifest) => diffManifests(recorded, manifest).filter(({ breaking }) => breaking);
  expect(breaks(today)).toEqual([]);

  const { plain: _removed, ...agents } = today.agents;
  expect(breaks({ ...today, agents })).not.toEqual([]);
});
