/** Stands in for a browser: asks what the page asks, with a thread selected, and tells its parent of each round. */
import assert from "node:assert"
import { setTimeout } from "node:timers/promises"

const [url] = process.argv.slice(2)

process.on("disconnect", () => process.exit())

for (;;) {
  const [view, selected] = await Promise.all([fetch(`${url}api/view?sort=name`), fetch(`${url}api/threads/2`)])
  assert.ok(view.ok && selected.ok)
  await selected.text()
  const { refreshMillis } = (await view.json()) as { refreshMillis: number }
  process.send!("refreshed")
  await setTimeout(refreshMillis)
}
