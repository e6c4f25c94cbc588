// One worker of model-rate-limit.ts. It runs the built package, as a production worker does.
import { createRuntime } from 'runtree';
import { agent } from 'runtree/dsl';

process.once('disconnect', () => process.exit(1));
const { settings, model } = JSON.parse(process.argv[2]);
const greeter = agent('greeter', { description: 'Greets', instructions: 'Greet.' });
await createRuntime({ ...settings, config: { design: [greeter], models: { default: model } } });
process.send('ready');
