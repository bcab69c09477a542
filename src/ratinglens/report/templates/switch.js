const articles = [...document.querySelectorAll("article")];
const agency = document.getElementById("agency");
const industry = document.getElementById("industry");

function offer(select, names, chosen) {
  select.replaceChildren(...[...new Set(names)].map((name) => new Option(name, name)));
  select.value = chosen;
  select.parentElement.hidden = select.length < 2;
}

function articlesOf(name) {
  return articles.filter((article) => article.dataset.agency === name);
}

function linkTo(section) {
  const link = document.createElement("a");
  link.href = `#${section.id}`;
  link.textContent = section.classList.contains("summary") ? "Summary" : section.classList[1].replace("-", " ");
  return link;
}

function show(chosen) {
  for (const article of articles) article.hidden = article !== chosen;
  offer(agency, articles.map((article) => article.dataset.agency), chosen.dataset.agency);
  offer(industry, articlesOf(agency.value).map((article) => article.dataset.industry), chosen.dataset.industry);
  const sections = [...chosen.querySelectorAll("section"), document.querySelector("main > section")];
  document.querySelector(".links").replaceChildren(...sections.map(linkTo));
}

agency.onchange = industry.onchange = () => {
  const choices = articlesOf(agency.value);
  show(choices.find((article) => article.dataset.industry === industry.value) ?? choices[0]);
};
if (articles.length) show(articles[0]);

// Sections print as they are shown, folded or not, but every finding that needs action is printed.
addEventListener("beforeprint", () => document.querySelectorAll(".more").forEach((part) => (part.open = true)));

// A link's target may be in another agency's article, or folded away.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  const target = link && document.getElementById(link.getAttribute("href").slice(1));
  if (!target) return;
  event.preventDefault();
  if (target.closest("article")) show(target.closest("article"));
  if (target.closest("details")) target.closest("details").open = true;
  target.scrollIntoView();
});
