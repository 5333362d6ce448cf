// The HTML page that shows each scenario beside its references.

const STYLE = `
  body { font: 15px system-ui, sans-serif; margin: 2rem; color: #222; background: #f4f4f4 }
  h2 { margin: 2rem 0 0.5rem; font-size: 1.1rem }
  h2.behind { color: #b3261e }
  div { display: grid; grid-template-columns: repeat(6, 1fr); gap: 8px }
  figure { margin: 0 }
  img { width: 100%; background: white }`;

function escape(text) {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function figure(result, file, caption) {
  const source = escape(`${encodeURIComponent(result.name)}/${encodeURIComponent(file)}`);
  const image = `<img loading="lazy" src="${source}" alt="${escape(file)}">`;
  return `<figure><a href="${source}">${image}</a><figcaption>${escape(caption)}</figcaption></figure>`;
}

function section(result) {
  const figures = [
    figure(result, 'porthole.png', `Porthole ${result.ours.toFixed(1)} dB`),
    figure(result, 'difference.png', 'Porthole minus the references'),
    ...Object.entries(result.engines).map(([name, score]) =>
      figure(result, `${name}.webp`, `${name} ${score.toFixed(1)} dB`),
    ),
  ];
  const title = `${result.name}: ${result.margin.toFixed(1)} dB from the weakest engine`;
  return `<h2 class="${result.behind ? 'behind' : ''}">${escape(title)}</h2>\n<div>${figures.join('\n')}</div>`;
}

export function sheet(results, summary) {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Porthole's fidelity</title>
<style>${STYLE}</style>
<h1>Fidelity, worst first</h1>
${summary.map((line) => `<p>${escape(line)}</p>`).join('\n')}
${results.map(section).join('\n')}
`;
}
