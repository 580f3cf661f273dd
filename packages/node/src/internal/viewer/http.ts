/** What routes and guards answer with. */

export interface Reply {
  readonly status: number
  readonly type: string
  readonly body: string
}

export const text = (body: string, status = 200): Reply => ({ status, type: "text/plain", body })

export const json = (value: unknown): Reply => ({ status: 200, type: "application/json", body: JSON.stringify(value) })
