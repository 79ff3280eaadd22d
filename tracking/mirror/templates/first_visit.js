// MLflow forgets a shared view as soon as the visitor opens a run, and falls back on its GenAI
// pages. So a browser that has no settings of its own gets ours, and keeps them.
function firstVisit(view, state) {
  const offer = (key, value) => localStorage.getItem(key) ?? localStorage.setItem(key, JSON.stringify(value));
  offer("mlflow.workflowType_v1", "machine_learning");
  offer("mlflow.assistant.fab.autoOpenedOnFirstLoad_v1", true);  // Its panel would cover the columns.

  const asked = location.hash.match(`^#/experiments/(\\d+)/runs\\?.*(&viewStateShareKey=${view})$`);
  if (!asked) return;
  const own = `MLflowLocalStorage-1.1-ExperimentPage-["${asked[1]}"]-ReactComponentState`;
  const adopted = `skerry.adopted.${asked[1]}`;
  if (localStorage.getItem(own) === null) {
    offer(own, state);
    offer(adopted, true);
  }
  if (localStorage.getItem(adopted)) history.replaceState(null, "", location.hash.replace(asked[2], ""));
}
