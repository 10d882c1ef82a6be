//! `[package.metadata.slrd]`, `[workspace.metadata.slrd]`, and the flags that override them.

use super::{assert_refused, leaky, module, sound};
use crate::support::Project;

fn with_settings(settings: &str) -> Project {
    Project::library(&module(&[&sound("free")])).with_manifest(settings)
}

#[test]
fn a_bad_key_or_value_is_an_error_that_names_it() {
    for (settings, complaint) in [
        ("[package.metadata.slrd]\nbudgte = 1", "`[package.metadata.slrd]`, key `budgte`: unknown field"),
        ("[workspace.metadata.slrd]\nmax_paths = 1", "`[workspace.metadata.slrd]`, key `max_paths`: unknown field"),
        ("[package.metadata.slrd]\nbudget = \"large\"", "key `budget`: invalid type"),
        ("[package.metadata.slrd]\nbudget = 0", "key `budget`: invalid value"),
        ("[package.metadata.slrd]\ntimeout = -1", "key `timeout`: expected a number of seconds"),
        ("[package.metadata.slrd]\ndeny = [\"all\"]", "expected one of `unchecked`, `trusted`, `leak`"),
        ("[package.metadata.slrd]\nfeatures = [\"gone\"]", "names `gone`"),
        ("[package.metadata]\nslrd = true", "expected a table"),
    ] {
        assert_refused(&with_settings(settings).check(&[]), complaint);
    }
}

#[test]
fn flags_win_over_the_package_and_the_package_over_the_workspace() {
    let project = with_settings("[workspace.metadata.slrd]\ntimeout = 0");
    project.check(&[]).assert_unknown("free", "limit");
    project.check(&["--timeout", "1e30"]).assert_proved(&["free"]);
    let project = project.with_manifest("[package.metadata.slrd]\ntimeout = 600");
    project.check(&[]).assert_proved(&["free"]);
    project.check(&["--timeout", "0"]).assert_unknown("free", "limit");
}

#[test]
fn features_can_be_set_once_for_every_run() {
    let project = Project::library(&module(&[&sound("free"), "#[cfg(feature = \"fast\")]", &leaky("fast")]))
        .with_manifest("[features]\nfast = []\n[package.metadata.slrd]\nfeatures = [\"fast\"]");
    project.check(&[]).assert_refuted("fast", "leak");
    project.check(&["--no-default-features"]).assert_proved(&["free"]);
}

#[test]
fn the_deny_flag_names_what_it_drops_from_the_setting() {
    let project = with_settings("[package.metadata.slrd]\ndeny = [\"unchecked\"]");
    let warning = "warning: `--deny` replaces the `deny` setting of `case`, and drops `unchecked`";
    assert!(project.run(&["--deny", "trusted"]).assert_status(0).stderr.starts_with(warning));
    assert!(project.run(&["--deny", "trusted,unchecked"]).assert_status(0).stderr.starts_with("slrd: "));
}
