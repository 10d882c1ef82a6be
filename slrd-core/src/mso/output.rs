//! Reads what MONA prints.

use super::Obstacle;
use super::formula::Path;
use std::collections::BTreeMap;

/// A node of an [`Example`]. Parents come before their children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Node(usize);

/// A finite tree, with the nodes that each free variable holds.
#[derive(Debug, Default)]
pub(super) struct Example {
    /// The left and the right child of each node.
    children: Vec<[Option<Node>; 2]>,
    members: BTreeMap<String, Vec<Node>>,
}

/// The satisfying example, or `None` if MONA says that there is none.
pub(super) fn read(output: &str) -> Result<Option<Example>, Obstacle> {
    let mut lines = output.lines();
    if lines.clone().any(|line| line == "Formula is unsatisfiable") {
        return Ok(None);
    }
    let names = lines.clone().find_map(|line| line.strip_prefix("Free variables are: "));
    lines.find(|line| line.starts_with("A satisfying example")).ok_or(Obstacle::UnreadableOutput)?;
    let example = match names {
        Some(names) => {
            lines.skip_while(|line| *line != "Universe <univ>:").nth(1).and_then(|tree| read_tree(tree, names))
        }
        None => read_string(lines.take_while(|line| !line.is_empty())),
    };
    example.map(Some).ok_or(Obstacle::UnreadableOutput)
}

/// WS1S: a row for each variable, with its name, a column for Booleans, and a bit for each position.
fn read_string<'a>(rows: impl Iterator<Item = &'a str>) -> Option<Example> {
    let mut example = Example::default();
    let mut length = 0;
    for row in rows {
        let mut columns = row.split_whitespace();
        let (name, bits) = (columns.next()?, columns.nth(1).unwrap_or_default());
        example.members.insert(name.to_owned(), bits.match_indices('1').map(|(at, _)| Node(at)).collect());
        length = length.max(bits.len());
    }
    example.children = (1..=length).map(|next| [None, (next < length).then_some(Node(next))]).collect();
    Some(example)
}

/// WS2S: a tree is `()` or `(bits,tree,tree)`, with a bit for each of `names`.
fn read_tree(mut text: &str, names: &str) -> Option<Example> {
    let mut example = Example::default();
    // The places that are still to be filled, the next one last.
    let mut holes: Vec<Option<(Node, usize)>> = vec![None];
    while let Some(hole) = holes.pop() {
        text = text.trim_start_matches([')', ',']).strip_prefix('(')?;
        if text.starts_with(')') {
            continue;
        }
        let (bits, rest) = text.split_once(',')?;
        let node = Node(example.children.len());
        example.children.push([None, None]);
        if let Some((parent, side)) = hole {
            example.children[parent.0][side] = Some(node);
        }
        for (name, _) in names.split(", ").zip(bits.chars()).filter(|&(_, bit)| bit == '1') {
            example.members.entry(name.trim().to_owned()).or_default().push(node);
        }
        holes.extend([Some((node, 1)), Some((node, 0))]);
        text = rest;
    }
    Some(example)
}

impl Example {
    /// Where a first-order variable lies.
    pub fn point(&self, name: &str) -> Option<Node> {
        self.members.get(name)?.first().copied()
    }

    pub fn contains(&self, set: &str, node: Node) -> bool {
        self.members.get(set).is_some_and(|nodes| nodes.binary_search(&node).is_ok())
    }

    pub fn walk(&self, from: Node, path: Path) -> Option<Node> {
        let mut sides = std::iter::repeat_n(1, path.right).chain(path.then_left.then_some(0));
        sides.try_fold(from, |node, side| self.children[node.0][side])
    }
}
