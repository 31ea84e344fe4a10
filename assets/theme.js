// Streamlit keeps the chosen theme under the address that the tab was loaded at, so a reload on any other page
// would lose it. On leaving, copy it to every page's address.
window.spotlensKeepsTheme ??= (() => {
  const keyOf = (address) => `stActiveTheme-${new URL(address).pathname}-v`;
  const loaded = keyOf(performance.getEntriesByType("navigation")[0].name);
  const share = () => {
    const links = document.querySelectorAll('[data-testid="stSidebarNavLink"]');
    for (const key of Object.keys(localStorage).filter((name) => name.startsWith(loaded))) {
      for (const { href } of [location, ...links]) {
        localStorage.setItem(key.replace(loaded, keyOf(href)), localStorage.getItem(key));
      }
    }
  };
  addEventListener("pagehide", share);
  addEventListener("blur", share);
  return true;
})();
