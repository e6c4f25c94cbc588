import './no-eval.js';
import './styles/base.css';
import './styles/controls.css';
import './styles/shell.css';
import './styles/lists.css';
import './styles/run.css';
import './styles/waterfall.css';
import './styles/transcript.css';
import './styles/values.css';
import './styles/agents.css';
import './styles/usage.css';
import { createRoot } from 'react-dom/client';
import { App } from './shell/app.js';

const container = document.getElementById('app');
if (container) createRoot(container).render(<App />);
