export const STYLE = `
:root { color-scheme: light dark; --ink: #1c2127; --soft: #59636e; --rule: #d5dae0; --panel: #f3f5f7; --before: #b45309; --after: #0b62c4; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e6e9ed; --soft: #a3adb8; --rule: #3a424c; --panel: #20252b; --before: #f5a54a; --after: #6cb4ff; }
}
* { box-sizing: border-box; }
body { max-width: 67rem; margin: 0 auto; padding: 1rem 1rem 3rem; font: 1rem/1.5 system-ui, sans-serif; color: var(--ink); overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; margin-bottom: 0.3rem; }
h2 { font-size: 1.25rem; margin: 2rem 0 0.7rem; border-bottom: 1px solid var(--rule); }
h3 { font-size: 1rem; margin: 1.4rem 0 0.4rem; }
small, figcaption, header p:first-of-type { color: var(--soft); font-weight: normal; }
small, figcaption { font-size: 0.875rem; }
h3 small, pre span { display: inline-block; }
figure { margin: 0; }
figcaption { margin-top: 0.3rem; }
img { display: block; width: 100%; height: auto; image-rendering: pixelated; background: repeating-conic-gradient(#999 0 25%, #bbb 0 50%) 0 0 / 16px 16px; }
.pair { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fit, minmax(min(19rem, 100%), 1fr)); }
.pair > * { min-width: 0; }
.ends { display: flex; justify-content: space-between; }
.slider { position: relative; --split: 50%; }
.slider img + img { position: absolute; top: 0; clip-path: inset(0 0 0 var(--split)); }
.slider input { position: absolute; inset: 0; width: 100%; height: 100%; margin: 0; opacity: 0; cursor: ew-resize; touch-action: pan-y; }
.slider span { position: absolute; inset: 0 auto 0 var(--split); width: 2px; margin-left: -1px; background: #fff; box-shadow: 0 0 2px #000; pointer-events: none; }
.slider span::after { content: ""; position: absolute; top: calc(50% - 12px); left: -11px; width: 20px; height: 20px; border: 2px solid #fff; border-radius: 50%; background: #0b62c4; }
.slider:focus-within { outline: 3px solid var(--after); outline-offset: 2px; }
.overview { display: block; width: 100%; max-height: 36rem; fill: none; overflow: visible; }
.overview path { stroke: #fff; stroke-opacity: 0.6; vector-effect: non-scaling-stroke; }
.overview rect { stroke: #ffd21f; stroke-width: 2; vector-effect: non-scaling-stroke; }
.overview .void { fill: #8884; stroke: none; }
.overview text { fill: #ffd21f; stroke: #000; paint-order: stroke; font-weight: bold; }
.overview + figcaption { text-align: center; }
.chart { width: 100%; font-size: 13px; text-anchor: middle; fill: var(--soft); }
.chart path { fill: none; stroke: currentColor; stroke-width: 2.5; stroke-linecap: round; stroke-linejoin: round; }
.chart .rule { color: var(--rule); stroke-width: 1; }
.chart .faint { opacity: 0.3; stroke-width: 1; }
.chart .before { stroke-dasharray: 6 6; }
.before { color: var(--before); }
.after, .faint { color: var(--after); }
table { width: 100%; margin-bottom: 1rem; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.75rem 0.25rem 0; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { color: var(--soft); font-weight: normal; overflow-wrap: normal; }
.wide { max-height: 24rem; overflow: auto; overflow-wrap: normal; }
pre { padding: 0.8rem; background: var(--panel); white-space: pre-wrap; user-select: all; }
`;

export const SCRIPT = `
addEventListener("input", ({ target }) => target.parentElement.style.setProperty("--split", target.value + "%"));
`;
