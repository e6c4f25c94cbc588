import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkout, emptyProject } from '../cli/processes.js';
import { tempDir } from '../support/services.js';

export const MIT = 'MIT License\n\nPermission is hereby granted';

/** A new folder with these files. An object is written as JSON. */
export function folderWith(files: Record<string, string | Buffer | object>) {
  const root = tempDir();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    const raw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(root, path), raw ? content : JSON.stringify(content));
  }
  return root;
}

/** The files of an installed package that gives no cause for a finding, unless `manifest` does. */
export function installed(name: string, manifest: object = {}, license = MIT) {
  return {
    [`node_modules/${name}/package.json`]: { name, version: '1.0.0', license: 'MIT', ...manifest },
    [`node_modules/${name}/LICENSE`]: license,
  };
}

/** The example in a folder of its own, so that its runs stay out of the checkout. */
export function copyOfExample() {
  const root = emptyProject();
  for (const path of ['designs', 'handlers', 'gen', 'documents', 'runtree.config.ts']) {
    cpSync(join(checkout, path), join(root, path), { recursive: true });
  }
  symlinkSync(join(checkout, 'node_modules', 'semver'), join(root, 'node_modules', 'semver'), 'junction');
  return root;
}
