/** Marks a template as CSS for the formatter. */
export const css = (parts: TemplateStringsArray): string => parts.join("")

/** Colours, in light and dark, and the look of what every part of the page uses. */
export const theme: string = css`
  :root {
    color-scheme: light dark;
    --page: light-dark(#f4f5f7, #0f1116);
    --card: light-dark(#ffffff, #181b22);
    --line: light-dark(#e1e4e9, #2a2f3a);
    --hover: light-dark(#f1f3f6, #20242d);
    --text: light-dark(#1b2029, #e3e6ec);
    --faint: light-dark(#667080, #8f99aa);
    --accent: light-dark(#3355d8, #8ea6ff);
    --chosen: light-dark(#e8edff, #232c4a);
    --alarm: light-dark(#c4262e, #ff8585);
    --alarm-back: light-dark(#fff4f4, #27181c);
    --alarm-line: light-dark(#f2bfc1, #5e2c32);
    --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
  }
  .RUNNABLE {
    --state: light-dark(#1f9d63, #3dbd83);
  }
  .BLOCKED {
    --state: light-dark(#dd3b43, #f0616a);
  }
  .WAITING {
    --state: light-dark(#ecbb55, #c69a3f);
  }
  .TIMED_WAITING {
    --state: light-dark(#93b1ea, #5678bd);
  }
  .NEW,
  .TERMINATED {
    --state: light-dark(#c3c9d3, #4b5363);
  }
  * {
    box-sizing: border-box;
    margin: 0;
    padding: 0;
  }
  [hidden] {
    display: none !important;
  }
  body {
    background: var(--page);
    color: var(--text);
    font:
      13px/1.45 -apple-system,
      "Segoe UI",
      Inter,
      Roboto,
      "Liberation Sans",
      sans-serif;
    font-variant-numeric: tabular-nums;
  }
  h1 {
    font-size: 15px;
  }
  h2,
  h3,
  h4 {
    font-size: inherit;
  }
  ul,
  ol {
    list-style: none;
  }
  header {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 6px 10px;
  }
  button,
  input {
    padding: 4px 10px;
    border: 1px solid var(--line);
    border-radius: 6px;
    background: var(--card);
    color: inherit;
    font: inherit;
  }
  button:enabled {
    cursor: pointer;
  }
  button:enabled:hover {
    background: var(--hover);
  }
  button:disabled {
    opacity: 0.45;
  }
  button[aria-pressed] {
    border-color: transparent;
    background: none;
  }
  button[aria-pressed="true"]:enabled {
    border-color: var(--accent);
    background: var(--chosen);
  }
  button.danger {
    color: var(--alarm);
  }
  button.link:enabled,
  th button:enabled,
  th button:enabled:hover {
    padding: 0;
    border: 0;
    border-radius: 0;
    background: none;
  }
  button.link {
    max-width: 100%;
    overflow: hidden;
    color: var(--accent);
    text-overflow: ellipsis;
    white-space: nowrap;
    outline-offset: 1px;
    vertical-align: bottom;
    user-select: text;
  }
  button.link:enabled:hover {
    background: none;
    text-decoration: underline;
  }
  :focus-visible {
    outline: 2px solid var(--accent);
    outline-offset: -1px;
  }
  rect {
    fill: var(--state);
  }
  .faint {
    color: var(--faint);
  }
  .state::before {
    content: "";
    display: inline-block;
    width: 8px;
    height: 8px;
    margin-right: 6px;
    border-radius: 50%;
    background: var(--state);
  }
  .state:not(#status) {
    font-size: 11px;
    letter-spacing: 0.02em;
  }
  .tag {
    margin-left: 6px;
    padding: 0 5px;
    border: 1px solid var(--line);
    border-radius: 4px;
    color: var(--faint);
    font-size: 11px;
    font-weight: normal;
  }
  .tag.alarm {
    border-color: var(--alarm-line);
    background: var(--alarm-back);
    color: var(--alarm);
  }
`
