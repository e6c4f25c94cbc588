import type { ReactNode } from 'react';
import type { Run, Usage } from 'runtree/client';
import { Fact } from '../ui/facts.js';
import { formatCost, formatTokens, formatUsd, tokensOf } from '../ui/format.js';

/** What a subtree has spent, against its budget where it has one. */
export function Spend({ usage, budget }: { usage: Usage; budget?: Run['policy']['budget'] }): ReactNode {
  return (
    <>
      <Fact name="Cost">
        {usage.costUsd === null ? <small>No price known</small> : formatCost(usage)}
        {budget?.usd && <Against used={usage.costUsd ?? 0} cap={budget.usd} format={formatUsd} />}
      </Fact>
      <Fact name="Tokens">
        {formatTokens(tokensOf(usage))}
        {budget?.tokens && <Against used={tokensOf(usage)} cap={budget.tokens} format={formatTokens} />}
      </Fact>
    </>
  );
}

function Against({ used, cap, format }: { used: number; cap: number; format(amount: number): string }): ReactNode {
  const share = Math.min(used / cap, 1);
  return (
    <>
      <small> of {format(cap)}</small>
      <span
        className="meter"
        data-high={share >= 0.8}
        role="img"
        aria-label={`${Math.round(share * 100)}% of the budget`}
      >
        <span style={{ width: `${share * 100}%` }} />
      </span>
    </>
  );
}
