/** The request did not reach a tool, so it is safe to send it again, or elsewhere. */
export class NotDelivered extends Error {}

/** Another error with this message, which still tells whether the request was delivered. */
export function reworded(error: unknown, message: string): Error {
  return error instanceof NotDelivered ? new NotDelivered(message) : new Error(message);
}
