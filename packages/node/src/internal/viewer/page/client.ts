/** How the page asks the server. Paths are relative, so that a proxy can serve the viewer under a prefix. */

export interface Answer {
  /** Zero if the program could not be reached. */
  readonly status: number
  readonly body: string
}

export interface Client {
  readonly ask: (path: string, method?: "GET" | "POST") => Promise<Answer>
  readonly setToken: (token: string) => void
}

export const makeClient = (): Client => {
  // No token has other characters, and a header cannot hold them.
  const setToken = (token: string): void => sessionStorage.setItem("heddle-token", token.trim().replace(/[^!-~]/g, "?"))

  // A fragment is never sent to a server. It is taken out of the address bar, where others could read it.
  const takeToken = (): void => {
    if (!location.hash.startsWith("#token=")) return
    setToken(new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token")!)
    history.replaceState(null, "", location.pathname)
  }

  const ask: Client["ask"] = async (path, method = "GET") => {
    takeToken()
    const token = sessionStorage.getItem("heddle-token")
    try {
      const response = await fetch(path, { method, headers: token ? { authorization: `Bearer ${token}` } : {} })
      return { status: response.status, body: await response.text() }
    } catch {
      return { status: 0, body: "The program does not answer. It may have ended." }
    }
  }

  return { ask, setToken }
}
