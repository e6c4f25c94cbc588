/** Where a server's executable was found. */
export type ServiceSource = 'path' | 'cache' | 'wheel' | 'download';

/** Receives a message for the person at the terminal. A `warn` must not be missed. */
export type OnNotice = (message: string, level: 'info' | 'warn') => void;

export interface ServiceOptions {
  /** A loopback port. By default, any free one. */
  port?: number;
  /** Gives `PATH`, the cache folder and `RUNTREE_DOWNLOAD`. By default, this process's environment. */
  env?: NodeJS.ProcessEnv;
  onNotice?: OnNotice;
}

export interface Service {
  source: ServiceSource;
  pid: number;
  /** Resolves once the process is gone. May be called again. */
  stop(): Promise<void>;
}
