const TICK_MS = 10;

/**
 * Gives turns, one to a tick, to subscribers that leave requests unanswered. Hundreds of them would
 * otherwise each open a connection for every new event, ahead of the subscribers that do answer.
 */
export class SlowLane {
  private readonly waiting = new Set<() => void>();
  private timer: NodeJS.Timeout | undefined;

  join(proceed: () => void): void {
    this.waiting.add(proceed);
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
  }

  private tick(): void {
    const [next] = this.waiting;
    if (next) {
      this.waiting.delete(next);
      next();
    } else {
      clearInterval(this.timer);
      this.timer = undefined;
    }
  }
}
