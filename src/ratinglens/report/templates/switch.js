const views = [...document.querySelectorAll("article")];
const agency = document.getElementById("agency");
const industry = document.getElementById("industry");

function offer(select, names) {
  const chosen = select.value;
  select.replaceChildren(...[...new Set(names)].map((name) => new Option(name, name)));
  if (names.includes(chosen)) select.value = chosen;
  select.parentElement.hidden = select.length < 2;
}

function show() {
  const own = views.filter((view) => view.dataset.agency === agency.value);
  offer(industry, own.map((view) => view.dataset.industry));
  const chosen = own[industry.selectedIndex];
  for (const view of views) view.hidden = view !== chosen;
}

offer(agency, views.map((view) => view.dataset.agency));
agency.onchange = industry.onchange = show;
show();

for (const link of document.querySelectorAll("[data-section]")) {
  link.onclick = (event) => {
    event.preventDefault();
    document.querySelector(`article:not([hidden]) .${link.dataset.section}`)?.scrollIntoView();
  };
}

// Paper cannot be unfolded.
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
