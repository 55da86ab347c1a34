// Adds blank rows to a table of values or rules. Without it, each save gives further ones.
for (const table of document.querySelectorAll("table.rows")) {
  const button = Object.assign(document.createElement("button"), {
    type: "button",
    className: "button mild",
    textContent: table.dataset.add,
  });
  button.addEventListener("click", () => {
    const total = table.closest("form").elements["rows-TOTAL_FORMS"];
    const row = table.querySelector("template").innerHTML.replaceAll("__prefix__", total.value++);
    table.tBodies[0].insertAdjacentHTML("beforeend", row);
    table.tBodies[0].lastElementChild.querySelector("select").focus();
  });
  table.parentElement.after(button);
}
