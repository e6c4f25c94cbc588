/** A run's id is its workflow's. A URL that names no namespace is taken to mean `default`. */
export function temporalLink(uiUrl: string, runId: string): string {
  const base = uiUrl.replace(/\/+$/, '');
  const namespace = base.includes('/namespaces/') ? base : `${base}/namespaces/default`;
  return `${namespace}/workflows/${encodeURIComponent(runId)}`;
}
