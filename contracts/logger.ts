type LogMethod = {
  (message: string): void;
  (fields: object, message?: string): void;
};

/** The part of pino's interface that runtree uses. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
  child(fields: Record<string, unknown>): Logger;
}
