//! Every relative link in the project's Markdown leads to a file, and every anchor to a heading.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use walkdir::{DirEntry, WalkDir};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let is_source = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        !name.starts_with('.') && name != "target"
    };
    let entries = WalkDir::new(folder).min_depth(1).into_iter().filter_entry(is_source);
    let files = entries.map(|entry| entry.unwrap().into_path());
    files.filter(|file| file.extension() == Some("md".as_ref())).collect()
}

fn events(text: &str) -> Parser<'_> {
    Parser::new_ext(text, Options::ENABLE_TABLES)
}

/// The targets of the links and images that have no scheme, such as `https:`.
fn relative_links(text: &str) -> Vec<String> {
    let targets = events(text).filter_map(|event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => Some(dest_url),
        _ => None,
    });
    targets.filter(|target| !target.contains(':')).map(|target| target.into_string()).collect()
}

/// The anchor of each heading, by GitHub's rule: lower case, a hyphen for each space, no punctuation
/// but `-` and `_`, and a number after a repeat.
fn anchors(text: &str) -> Vec<String> {
    let (mut anchors, mut words) = (Vec::new(), String::new());
    for event in events(text) {
        match event {
            Event::Start(Tag::Heading { .. }) => words.clear(),
            Event::Text(piece) | Event::Code(piece) => words += &piece,
            Event::End(TagEnd::Heading(_)) => {
                let mut plain = words.to_lowercase().replace(' ', "-");
                plain.retain(|it| it.is_alphanumeric() || "-_".contains(it));
                let numbered = (1..).map(|number| format!("{plain}-{number}"));
                let mut choices = std::iter::once(plain.clone()).chain(numbered);
                anchors.extend(choices.find(|choice| !anchors.contains(choice)));
            }
            _ => {}
        }
    }
    anchors
}

/// The file that a link on `page` leads to, if both it and the link's anchor exist.
fn follow(page: &Path, link: &str) -> Option<PathBuf> {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let file = if file.is_empty() { page.to_owned() } else { page.parent()?.join(file) };
    let has_anchor = |text: String| anchors(&text).iter().any(|it| it == anchor);
    let is_found = anchor.is_empty() || fs::read_to_string(&file).is_ok_and(has_anchor);
    file.canonicalize().ok().filter(|_| is_found)
}

fn links_on(page: &Path) -> Vec<String> {
    relative_links(&fs::read_to_string(page).unwrap())
}

#[test]
fn every_link_and_anchor_resolves() {
    let pages = pages_under(root());
    assert!(pages.contains(&root().join("README.md")));
    let mut broken = Vec::new();
    for page in &pages {
        for link in links_on(page).iter().filter(|link| follow(page, link).is_none()) {
            broken.push(format!("{}: {link}", page.strip_prefix(root()).unwrap().display()));
        }
    }
    assert!(broken.is_empty(), "these links lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn the_index_lists_every_page() {
    let index = root().join("docs/README.md");
    let listed: Vec<_> = links_on(&index).iter().filter_map(|link| follow(&index, link)).collect();
    let mut missing = pages_under(&root().join("docs"));
    missing.retain(|page| *page != index && !listed.contains(&page.canonicalize().unwrap()));
    assert!(missing.is_empty(), "docs/README.md does not list {missing:?}");
}

#[test]
fn a_missing_file_or_heading_is_noticed() {
    let readme = root().join("README.md");
    assert!(follow(&readme, "#zinux").is_some());
    for link in ["#no-such-heading", "docs/README.md#no-such-heading", "no-such-page.md"] {
        assert_eq!(follow(&readme, link), None, "{link}");
    }
}

#[test]
fn anchors_follow_githubs_rule() {
    let page = "# The thesis's `zinux.h`\n```sh\n# a comment\n```\n## Limits\n## Limits\n";
    assert_eq!(anchors(page), ["the-thesiss-zinuxh", "limits", "limits-1"]);
}
