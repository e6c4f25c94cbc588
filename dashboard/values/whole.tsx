import { type ReactNode, useState } from 'react';
import { type BlobRef, isBlobRef, type Json } from 'runtree/client';
import { client } from '../api/connection.js';
import { useAction } from '../api/use-action.js';
import { formatCount } from '../ui/format.js';
import { Problem } from '../ui/states.js';

type Show = (value: Json) => ReactNode;

/** Shows a field of an event. A large one is a preview until the reader asks for the rest. */
export function Whole({ field, children }: { field: Json; children: Show }): ReactNode {
  return isBlobRef(field) ? <Large key={field.$blob} blob={field} show={children} /> : children(field);
}

function Large({ blob, show }: { blob: BlobRef; show: Show }): ReactNode {
  const [loaded, setLoaded] = useState<{ value: Json }>();
  const { busy, error, perform } = useAction();
  if (loaded) return show(loaded.value);
  const load = async (): Promise<void> => setLoaded({ value: await client.blobs.get(blob.$blob) });
  return (
    <div className="stack tight">
      <pre className="code">{blob.preview}…</pre>
      <div>
        <button type="button" disabled={busy} onClick={() => perform(load)}>
          Load all {formatCount(Math.ceil(blob.size / 1024))} KiB
        </button>
      </div>
      <Problem error={error} />
    </div>
  );
}
