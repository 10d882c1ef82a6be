//! Ways out that are flags of the command, which the stages that find the trouble know nothing of.

use super::Crate;
use slrd_frontend::source::SET_BY_SCRIPT;

const RUN_SCRIPTS: &str = "pass `--run-build-scripts`, or set `run-build-scripts = true` in `[package.metadata.slrd]`";

impl Crate<'_> {
    pub fn suggest_flags(&mut self) {
        if self.target.settings.run_build_scripts == Some(true) {
            return;
        }
        let all = self.items.iter_mut().flat_map(|item| &mut item.diagnostics).chain(&mut self.diagnostics);
        for diagnostic in all.filter(|diagnostic| diagnostic.message.contains(SET_BY_SCRIPT)) {
            diagnostic.help = Some(RUN_SCRIPTS.into());
        }
    }
}
