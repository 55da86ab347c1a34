// Improves the staff's item form and the deposit form. Both work without it.
const form = document.querySelector(".item-form");
if (form) {
  warnBeforeLeaving();
  refreshInPlace();
  suggestTerms();
  addMoveButtons();
}

function warnBeforeLeaving() {
  let isUnsaved = "unsaved" in form.dataset;
  form.addEventListener("input", () => (isUnsaved = true));
  document.addEventListener("submit", (event) => {
    if (event.target === form && !event.defaultPrevented) isUnsaved = false;
  });
  window.addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
}

// The server adds the rows, as it does without a script. Only those parts of the page are replaced.
function refreshInPlace() {
  const typed = () => new URLSearchParams([...new FormData(form)].filter(([name]) => name !== "uploads"));
  const values = document.getElementById("values");

  async function refresh(button = "_refresh=") {
    const sent = typed().toString();
    const response = await fetch(location.href, { method: "POST", body: new URLSearchParams(`${sent}&${button}`) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!page.getElementById("values")) throw new Error("The form did not come back.");
    // Whatever was typed in the meantime is not in this response.
    if (typed().toString() !== sent) return refresh(button);
    const focused = document.activeElement.id;
    for (const part of form.querySelectorAll("[data-refreshed]")) {
      part.replaceChildren(...page.getElementById(part.id).childNodes);
    }
    document.getElementById(focused)?.focus();
  }

  const fallback = form.querySelector("[data-unless-scripted]");
  fallback.hidden = true;
  form.addEventListener("change", ({ target }) => {
    const isGuided = values.dataset.guided?.split(" ").includes(target.value) || target.closest("tr")?.querySelector(".hint, .wide select");
    if (target.name === "item_type" || (target.name.endsWith("-element") && isGuided)) {
      refresh().catch(() => (fallback.hidden = false));
    }
  });
  form.addEventListener("click", (event) => {
    const button = event.target.closest("[name=_more]");
    if (!button) return;
    event.preventDefault();
    refresh(`_more=${button.value}`).then(
      () => [...document.querySelectorAll(`#${button.value} [name$=-text]`)].pop().focus(),
      () => form.requestSubmit(button),
    );
  });
}

function suggestTerms() {
  let timer;
  form.addEventListener("input", ({ target }) => {
    if (!target.dataset.terms) return;
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const url = new URL(location.href);
      url.searchParams.set("terms", target.dataset.terms);
      url.searchParams.set("q", target.value);
      // If this fails, saving still checks the value and names similar terms.
      const { terms } = await fetch(url).then((response) => response.json()).catch(() => ({ terms: [] }));
      target.list?.replaceChildren(...terms.map(([value, path]) => new Option(path, value)));
    }, 200);
  });
}

function addMoveButtons() {
  const list = form.querySelector(".file-list");
  const placeOf = (row) => row.querySelector("[name$=-place]");
  if (!list || list.children.length < 2) return;
  const sort = () => list.append(...[...list.children].sort((a, b) => placeOf(a).value - placeOf(b).value));
  sort();
  for (const row of list.children) {
    const buttons = [["↑", list.dataset.up, true], ["↓", list.dataset.down, false]].map(([arrow, label, isUp]) => {
      const button = Object.assign(document.createElement("button"), { type: "button", className: "button mild", textContent: arrow });
      button.ariaLabel = `${label}: ${row.dataset.name}`;
      button.addEventListener("click", () => {
        // The neighbour is what moves, so that this button keeps the focus.
        const neighbour = isUp ? row.previousElementSibling : row.nextElementSibling;
        if (!neighbour) return;
        isUp ? row.after(neighbour) : row.before(neighbour);
        [...list.children].forEach((each, index) => (placeOf(each).value = index + 1));
        placeOf(row).dispatchEvent(new Event("input", { bubbles: true }));
      });
      return button;
    });
    placeOf(row).after(...buttons);
  }
}
