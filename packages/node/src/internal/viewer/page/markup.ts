const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E" +
  "%3Cpath d='M3 1v14M8 1v5m0 4v5M13 1v14M1 8h14' stroke='%235b7cfa' stroke-width='2'/%3E%3C/svg%3E"

/** The page's frame. It is the same for every program: all data arrives as JSON. */
export const markup: string = /* HTML */ `<!doctype html>
  <html lang="en">
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>Threads · Heddle</title>
      <link rel="icon" href="${ICON}" />
      <link rel="stylesheet" href="viewer.css" />
      <script type="module" src="viewer.js"></script>
    </head>
    <body>
      <header id="top">
        <img src="${ICON}" alt="" width="18" height="18" />
        <h1>Heddle</h1>
        <span id="process" class="faint"></span>
        <div id="counts"></div>
        <span id="status" class="state">Connecting</span>
        <button id="pause" data-pause>Pause</button>
        <button data-save>Save dump</button>
      </header>
      <form id="login" hidden>
        <label for="token">Token</label>
        <input id="token" type="password" autocomplete="off" required />
        <button>Open</button>
      </form>
      <div id="content" hidden>
        <aside>
          <h2>Groups</h2>
          <nav id="groups" aria-label="Groups"></nav>
          <h2>Pools</h2>
          <div id="pools"></div>
        </aside>
        <main>
          <section id="deadlocks" aria-label="Deadlocks" hidden></section>
          <section id="timeline">
            <header>
              <h2>Timeline</h2>
              <span id="span" class="faint"></span>
              <div id="legend"></div>
            </header>
            <div id="chart"></div>
          </section>
          <section id="threads">
            <header>
              <input
                id="search"
                type="search"
                maxlength="200"
                aria-label="Search"
                placeholder="Search names, groups, states and locks"
              />
              <button id="clear" data-clear hidden>Clear filters</button>
              <div id="pager"></div>
            </header>
            <div id="scroller">
              <table aria-label="Threads">
                <thead>
                  <tr id="headings"></tr>
                </thead>
                <tbody id="rows"></tbody>
              </table>
              <p id="no-rows" class="faint" hidden>No thread matches.</p>
            </div>
          </section>
          <section id="detail" aria-label="Selected thread" hidden></section>
        </main>
      </div>
      <svg id="shapes" aria-hidden="true">
        <marker id="arrow" viewBox="0 0 10 10" refX="8" refY="5" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0 0L10 5L0 10z" />
        </marker>
      </svg>
    </body>
  </html>`
