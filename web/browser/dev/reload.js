// Reloads the page when `flin dev` has a newer program than the one that rendered it.
{
  const UNCHANGED = 204;
  const CHANGED = 205;
  const RETRY_MILLISECONDS = 300;
  const changes = document.currentScript?.dataset.changes ?? "";
  let watching = new AbortController();

  /** @param {AbortSignal} signal */
  const watch = async (signal) => {
    while (!signal.aborted) {
      // It fails while the server is down. A new server answers at once.
      const answer = await fetch(changes, { signal, cache: "no-store" }).catch(() => null);
      if (answer?.status === CHANGED) return location.reload();
      if (answer?.status !== UNCHANGED) {
        await new Promise((resume) => setTimeout(resume, RETRY_MILLISECONDS));
      }
    }
  };

  // A browser opens only six connections to a server, so a hidden tab gives its own back.
  const follow = () => {
    watching.abort();
    watching = new AbortController();
    if (!document.hidden) watch(watching.signal);
  };
  document.addEventListener("visibilitychange", follow);
  follow();
}
