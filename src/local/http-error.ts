/** A failure with an HTTP status of its own. Other refusals are answered with 400. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}
