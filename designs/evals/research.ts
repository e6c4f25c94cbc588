import { evalSuite } from 'runtree/dsl';
import { research } from '../research.js';

// With the label set, a run stays off the web also where a search back end is set.
const labels = { documents: 'documents' };

export const researchEvals = evalSuite('research', {
  agent: research,
  judgeModel: 'judge',
  scenarios: [
    {
      name: 'answers from one document',
      input: 'What causes spring tides?',
      labels,
      checks: [
        { matches: /\[1\]$.*^1\. tides\.md$/ms },
        { called: 'research_checker', args: { source: 'tides.md' }, error: null },
        { judge: 'It explains spring tides by the "Sun" and the "Moon" being in line.' },
        { maxCostUsd: 0.5 },
      ],
    },
    {
      name: 'joins two documents',
      input: 'Where is the largest tidal range, and when did the Rance power station open?',
      labels,
      checks: [
        { matches: /Bay of Fundy.*\[\d\]$/m },
        { matches: /1966.*\[\d\]$/m },
        { matches: /^\d\. tides\.md$/m },
        { matches: /^\d\. tidal-power\.md$/m },
        { maxTokens: 100_000 },
      ],
    },
    {
      name: 'goes by the documents, not by what a model knows',
      input: 'When does the harbour gate close?',
      folder: {
        label: 'documents',
        files: {
          'harbour.txt': 'The harbour gate closes at 21:40 each evening.',
          'menu.txt': 'Soup is served at noon.',
        },
      },
      checks: [{ contains: '21:40' }, { contains: '1. harbour.txt' }, { lacks: 'menu.txt' }],
    },
    {
      name: 'claims nothing where the documents are silent',
      input: 'Who composed the opera about a lighthouse?',
      labels,
      checks: [{ contains: 'No answer was found' }, { lacks: '[1]' }],
    },
  ],
});
