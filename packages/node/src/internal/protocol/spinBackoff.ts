const MOST_SKIPS = 255

/**
 * Whether to spin for the other thread's answer. On a busy machine that thread may need this very core, and a spin then
 * only delays it: the round trip of the `pool` benchmark takes several times as long. So each spin that fails doubles
 * the number of waits that go without one, and each that succeeds halves it. Amid a flow of tasks both sides
 * spin without asking, since a sleep there costs a message for every few tasks.
 */
export class Odds {
  private penalty = 0
  private skips = 0

  /** Ask once for each wait. */
  shouldSpin(): boolean {
    if (this.skips === 0) return true
    this.skips--
    return false
  }

  record(isWon: boolean): void {
    this.penalty = isWon ? this.penalty >> 1 : Math.min(2 * this.penalty + 1, MOST_SKIPS)
    this.skips = isWon ? 0 : this.penalty
  }
}
