export const FIRST_RUN = 'npx runtree run assistant "How many words are in this question?"';

export const DESIGN = `// Every agent and toolset that a file in this folder exports is part of the design.
// After a change, \`npx runtree gen\` updates the types in gen/; \`npx runtree dev\` does it for you.
import { agent, tool, toolset, z } from 'runtree/dsl';

export const words = toolset('words', {
  description: 'Facts about a text',
  tools: {
    count: tool({
      description: 'Count the words in a text',
      args: z.object({ text: z.string() }),
      returns: z.object({ words: z.number() }),
    }),
  },
});

export const assistant = agent('assistant', {
  description: 'Answers questions about texts',
  instructions: 'Answer briefly. Use the tool to count words.',
  uses: [words],
});
`;

export const CONFIG = `import { scriptedModel } from 'runtree/testing';
import { defineConfig } from './gen/index.js';

// Not a language model: it sends your message to the tool and repeats the result, so that no API key is needed.
const standIn = scriptedModel(({ messages, results }) => {
  const last = messages.at(-1);
  if (last?.role !== 'user') {
    return \`I am a stand-in, not a language model: set a real one in runtree.config.ts.
The tool gave \${JSON.stringify(results[0])}.\`;
  }
  const text = last.content.map((part) => (part.type === 'text' ? part.text : '')).join(' ');
  return { toolCalls: [{ name: 'words_count', args: { text } }] };
});

export default defineConfig({
  models: {
    // For a real model, run \`npm install @ai-sdk/anthropic@3\`, put ANTHROPIC_API_KEY=... in .env,
    // and replace \`standIn\` with 'anthropic:claude-sonnet-4-5'. Any AI SDK language model works here too.
    default: standIn,
  },
  tools: {
    words: {
      count: async ({ text }) => ({ words: text.split(/\\s+/).filter(Boolean).length }),
    },
  },
});
`;

/** What must stay out of git: the runs' data, and keys. */
export const IGNORED = ['.runtree', '.env'];

export const GITIGNORE = `${['node_modules', ...IGNORED].join('\n')}\n`;

export const TSCONFIG = `{
  "compilerOptions": {
    "target": "ES2023",
    "module": "Preserve",
    "strict": true,
    "skipLibCheck": true,
    "noEmit": true
  }
}
`;

export const PACKAGE_JSON = `{
  "private": true,
  "type": "module",
  "scripts": {
    "dev": "runtree dev"
  }
}
`;

export const DOCKERFILE = `# One image for both processes: \`docker run <image>\` is a server, and \`docker run <image> worker\` a worker.
# Temporal's SDK needs glibc, so Alpine will not do. The full image has git and a compiler for the install.
FROM node:22-bookworm AS build
WORKDIR /app
COPY . .
RUN npm ci --omit=dev && node_modules/.bin/runtree gen --check

FROM node:22-bookworm-slim
# The worker reads the system's certificates to reach Temporal over TLS.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/*
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build --chown=node:node /app .
USER node
EXPOSE 7420
# Not through npx, which would keep SIGTERM from the process that must drain.
ENTRYPOINT ["node_modules/.bin/runtree"]
CMD ["serve", "--host", "0.0.0.0"]
`;
