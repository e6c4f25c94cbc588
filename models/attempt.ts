import type { SharedV3Warning } from '@ai-sdk/provider';
import { type ErrorInfo, errorInfo } from '../contracts/errors.js';
import { shorten } from '../contracts/text.js';
import { settingsFor } from './call-options.js';
import type { ChainModel } from './chain-model.js';
import { afterFailure, type Position } from './chain-progress.js';
import type { Failure } from './failure.js';
import type { Pass } from './gate.js';
import type { AttemptRequest, ModelAttempt } from './model-port.js';
import { highestCost } from './pricing.js';
import { sendRequest } from './send-request.js';

const ADVICE: Partial<Record<Failure['code'], string>> = {
  model_auth: "Check the model's key and the account's credit.",
  model_rate_limited: "If this persists, set the model's rateLimit.",
};

interface Admitted {
  model: ChainModel;
  position: Position;
  pass: Pass;
  onWarning(warning: SharedV3Warning): void;
}

export function createAttempt({ model, position, pass, onWarning }: Admitted, request: AttemptRequest): ModelAttempt {
  const settings = settingsFor(model, request.settings);
  return {
    model: model.name,
    maxOutputTokens: settings.maxOutputTokens,
    cost: (input, output) => highestCost(model.pricing, input, output, Boolean(settings.promptCache)),
    abandon: () => pass.giveBack(),
    async send({ maxOutputTokens: clamp, onDelta }) {
      const clamped = clamp !== undefined && clamp <= (settings.maxOutputTokens ?? clamp);
      const limited = clamped ? { ...settings, maxOutputTokens: clamp } : settings;
      const sent = await sendRequest(model, { ...request, settings: limited, onDelta, onWarning });
      const { usage } = sent;
      if (!sent.requested) pass.giveBack();
      const used = sent.requested ? pass : undefined;
      switch (sent.kind) {
        case 'reply':
          used?.replied(usage);
          return { kind: 'reply', parts: sent.parts, usage };
        case 'aborted':
          used?.aborted(usage);
          return { kind: 'aborted', usage };
        case 'failed': {
          const { failure } = sent;
          const passBy = (await used?.failed(failure, usage)) ?? false;
          // No other model would get more room from the budget.
          const final = failure.code === 'output_truncated' && clamp !== undefined;
          const next = final ? { action: 'fail' as const } : afterFailure(position, model, failure, passBy);
          return { kind: 'failed', error: describe(failure, model), usage, next };
        }
      }
    },
  };
}

function describe({ code, message, status }: Failure, model: ChainModel): ErrorInfo {
  const source = status ? `${model.name} answered ${status}` : model.name;
  const text = [`${source}: ${shorten(model.redact(message), 2_000).replace(/\.$/, '')}.`, ADVICE[code]]
    .filter(Boolean)
    .join(' ');
  return errorInfo(code, text, { model: model.name, ...(status && { status }) });
}
