//! `cargo slrd report`.

use super::examples::on_examples;
use crate::support::Project;

/// The values of every attribute with this name.
fn attributes<'a>(page: &'a str, name: &str) -> Vec<&'a str> {
    page.split(&format!(" {name}=\"")).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn the_page_stands_alone_and_draws_the_fault_and_the_predicates() {
    let folder = Project::empty();
    let output = folder.path("deep/page.html");
    on_examples(&["report", "-p", "buggy-queue", "-o", output.to_str().unwrap()]).assert_status(1);
    let page = folder.read("deep/page.html");

    let (links, ids) = (attributes(&page, "href"), attributes(&page, "id"));
    assert!(links.len() > 10 && links.iter().all(|link| link.strip_prefix('#').is_some_and(|id| ids.contains(&id))));
    assert!(attributes(&page, "src").is_empty() && !page.contains("url("));

    let section = |id: &str| page.split("<h2 ").find(|section| section.starts_with(&format!("id=\"{id}\""))).unwrap();
    let drawn = attributes(section("findings"), "class");
    assert!(drawn.contains(&"cell freed") && drawn.contains(&"link blamed"), "{drawn:?}");
    let models = section("predicates").split("<svg").skip(1);
    assert_eq!(models.map(|model| model.matches("class=\"cell\"").count()).collect::<Vec<_>>(), [1, 2, 3, 4]);
}
