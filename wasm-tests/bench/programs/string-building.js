// Concatenation, templates, and cutting strings up again.

(() => {
  let total = 0;
  for (let turn = 0; turn < 400; turn++) {
    let table = "";
    for (let row = 0; row < 500; row++) {
      table += `<tr id="row-${row}">`;
      table += "<td>" + String(row * turn).padStart(6, "0") + "</td>" + `<td>${row % 2 ? "odd" : "even"}</td></tr>\n`;
    }
    const cells = [];
    for (const line of table.trim().split("\n")) cells.push(line.slice(line.indexOf("<td>") + 4, -5).toUpperCase());
    const joined = cells.join(",").replaceAll("</TD><TD>", ":");
    total += joined.length + joined.charCodeAt(turn);
  }
  return total;
})();
