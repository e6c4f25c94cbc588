import type { ReactNode } from 'react';
import type { RegistryEntry } from 'runtree/client';
import { client } from '../api/connection.js';
import { useQuery } from '../api/use-query.js';
import { linkTo, navigate, useTitle } from '../shell/route.js';
import { Fact, Facts } from '../ui/facts.js';
import { formatAge } from '../ui/format.js';
import { Loaded } from '../ui/states.js';
import { Health, originOf, RELOAD_MS } from './entry.js';
import { Tools } from './tools.js';

/** One version of a toolset: the highest, unless the address names another. */
export function ToolsetPage({ name, version }: { name: string; version?: string }): ReactNode {
  const query = useQuery(`toolset ${name} ${version}`, () => client.registry.get(name, version), RELOAD_MS);
  const versions = useQuery(`versions ${name}`, () => client.registry.list({ name }), RELOAD_MS).data?.toolsets ?? [];
  useTitle(name);
  return (
    <div className="page reading">
      <Loaded query={query}>{(entry) => <Toolset entry={entry} versions={versions} />}</Loaded>
    </div>
  );
}

function Toolset({ entry, versions }: { entry: RegistryEntry; versions: RegistryEntry[] }): ReactNode {
  const { name, version, description, tags, instances, packages, importedFrom, updatedAt } = entry;
  const now = Date.now();
  return (
    <>
      <div className="row">
        <h1 className="clip">{name}</h1>
        <span className="badge">
          <Health healthy={entry.healthy} />
        </span>
        <span className="grow" />
        <select
          aria-label="Version"
          value={version}
          onChange={(event) => navigate(linkTo(['registry', name], { version: event.target.value }))}
        >
          {[...new Set([...versions.map((each) => each.version), version])].map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
      </div>
      {description && <p className="plain">{description}</p>}
      <Facts>
        <Fact name="Origin">{originOf(entry)}</Fact>
        {importedFrom && importedFrom.name !== name && <Fact name="Name there">{importedFrom.name}</Fact>}
        <Fact name={importedFrom ? 'Synced' : 'Updated'}>{formatAge(importedFrom?.syncedAt ?? updatedAt, now)}</Fact>
        {tags.length > 0 && (
          <Fact name="Tags">
            <span className="row wrap">
              {[...new Set(tags)].map((tag) => (
                <a key={tag} href={linkTo(['registry'], { tag })}>
                  {tag}
                </a>
              ))}
            </span>
          </Fact>
        )}
      </Facts>
      <Addresses title="Instances" addresses={instances.map(({ url }) => url)} />
      {packages.length > 0 && <Addresses title="Packages, which runtree never runs" addresses={packages} />}
      <Tools tools={entry.tools} />
    </>
  );
}

/** Providers and other catalogues wrote these, so they are never links. */
function Addresses({ title, addresses }: { title: string; addresses: string[] }): ReactNode {
  return (
    <div className="stack tight">
      <h2 className="caption">{title}</h2>
      {addresses.length === 0 && <p className="muted">None, so agents are not offered this version.</p>}
      {[...new Set(addresses)].map((address) => (
        <code key={address}>{address}</code>
      ))}
    </div>
  );
}
