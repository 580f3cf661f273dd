const MAX_SKIPS = 255

/**
 * Decides whether to spin while waiting for the other thread. On a busy machine that thread may need this core, and
 * spinning then makes the round trip of the `pool` benchmark several times as long. So each failed spin doubles the
 * number of waits that skip spinning, and each successful one halves it. In a steady flow of tasks the host polls
 * without asking, since sleeping would cost a message for every few tasks.
 */
export class SpinBackoff {
  private penalty = 0
  private skips = 0

  /** Ask once for each wait. */
  shouldSpin(): boolean {
    if (this.skips === 0) return true
    this.skips--
    return false
  }

  record(hasSucceeded: boolean): void {
    this.penalty = hasSucceeded ? this.penalty >> 1 : Math.min(2 * this.penalty + 1, MAX_SKIPS)
    this.skips = hasSucceeded ? 0 : this.penalty
  }
}
