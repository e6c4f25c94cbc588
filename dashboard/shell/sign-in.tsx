import { type ReactNode, useState } from 'react';
import { hasKey, signIn } from '../api/connection.js';
import { useAction } from '../api/use-action.js';
import { Form } from '../ui/form.js';
import { Icon } from '../ui/icon.js';
import { useTitle } from './route.js';

export function SignIn(): ReactNode {
  const [key, setKey] = useState('');
  const action = useAction();
  useTitle('Sign in');
  return (
    <main className="sign-in">
      <Form className="stack" action={action} submit={() => signIn(key)}>
        <h1 className="brand">
          <Icon name="tree" /> Sign in to runtree
        </h1>
        {hasKey() && <p>The server no longer accepts this tab's key.</p>}
        <label className="field">
          API key
          <input type="password" required autoComplete="off" value={key} onChange={(e) => setKey(e.target.value)} />
        </label>
        <button type="submit" className="primary" disabled={action.busy}>
          Sign in
        </button>
        <p className="muted">
          The key stays in this tab until you close it. To make one, run <code>runtree keys create --tenant NAME</code>
        </p>
      </Form>
    </main>
  );
}
