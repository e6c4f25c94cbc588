import { config } from 'zod';

// The client's schemas would otherwise try `new Function` as they load, and be reported for breaking the page's policy.
config({ jitless: true });
