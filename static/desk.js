// A page that refreshes itself must say when it has stopped doing so.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const note = document.getElementById("offline");
  note.hidden = Boolean(detail.successful);
  note.textContent = [401, 403].includes(detail.xhr.status)
    ? "Your sign-in has ended, so this page no longer follows the desk. You can still save: you will be asked to sign in, and what you typed is kept."
    : "The desk is not answering, so this page may be out of date.";
});

// A refresh would take the focus away from someone who is working through the page by keyboard.
document.addEventListener("htmx:beforeSwap", (event) => {
  const { target } = event.detail;
  const focused = document.activeElement;
  if (target.matches("[data-refreshes]") && target.contains(focused) && !focused.id) {
    event.preventDefault();
  }
});

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

// A part that is filtered in place keeps its filters in the address.
document.addEventListener("htmx:afterSwap", ({ target, detail }) => {
  if (target.matches("[data-keeps-address]")) history.replaceState(null, "", detail.xhr.responseURL);
});
