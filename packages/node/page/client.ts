/** How the page asks the server. Paths are relative, so that a proxy can serve the viewer under a prefix. */

export interface Reply {
  /** Zero if the program could not be reached. */
  readonly status: number
  readonly body: string
}

/** A header can hold only ASCII, and so can a token, so any other character just makes the token wrong. */
export const setToken = (token: string): void =>
  sessionStorage.setItem("heddle-token", token.trim().replace(/[^!-~]/g, "?"))

/** A URL's fragment is never sent to a server. The token is taken out of the address bar, where others could see it. */
const takeTokenFromUrl = (): void => {
  if (!location.hash.startsWith("#token=")) return
  setToken(new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token")!)
  history.replaceState(null, "", location.pathname)
}

export const request = async (path: string, method: "GET" | "POST" = "GET"): Promise<Reply> => {
  takeTokenFromUrl()
  const token = sessionStorage.getItem("heddle-token")
  try {
    const response = await fetch(path, { method, headers: token ? { authorization: `Bearer ${token}` } : {} })
    return { status: response.status, body: await response.text() }
  } catch {
    return { status: 0, body: "The program does not answer. It may have ended." }
  }
}
