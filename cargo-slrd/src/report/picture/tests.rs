use super::*;

/// `"name=2!why"` is an entry that points to cell 2 and is blamed; 0 is null.
fn entry(text: &str) -> Entry {
    let (text, blame) = text.split_once('!').map_or((text, None), |(text, why)| (text, Some(why.into())));
    let (name, value) = text.split_once('=').unwrap();
    let content = match value.parse() {
        Ok(0) => Content::Null,
        Ok(cell) => Content::Cell(CellName(cell)),
        Err(_) => Content::Text(value.into()),
    };
    Entry { name: name.into(), content, blame }
}

fn heap(variables: &[&str], cells: &[(CellStatus, &[&str])]) -> Picture {
    let entries = |texts: &[&str]| texts.iter().copied().map(entry).collect();
    let cells = (1..).zip(cells).map(|(name, &(status, fields))| PictureCell {
        name: CellName(name),
        type_name: "Node".into(),
        status,
        fields: entries(fields),
    });
    Picture { variables: entries(variables), cells: cells.collect() }
}

fn random_heap(random: &mut fastrand::Rng) -> Picture {
    let size = random.u32(1..10);
    let mut link = |name: &str| {
        entry(&format!("{name}={}{}", random.u32(0..=size), if random.u8(..8) == 0 { "!wrong" } else { "" }))
    };
    let variables = vec![link("head"), link("self.tail")];
    let cells = (1..=size).map(|name| PictureCell {
        name: CellName(name),
        type_name: "Node".into(),
        status: CellStatus::Live,
        fields: ["left", "right", "up"][..name as usize % 4].iter().map(|name| link(name)).collect(),
    });
    Picture { variables, cells: cells.collect() }
}

#[test]
fn a_list_is_one_row_with_the_faulty_link_marked() {
    let picture = heap(
        &["tail=2", "head=1", "len=two", "cur=0!dereferenced"],
        &[
            (CellStatus::Live, &["next=2", "prev=0"]),
            (CellStatus::Live, &["next=3!dangles", "prev=1"]),
            (CellStatus::Freed, &[]),
        ],
    );
    let expected = [
        " ↓ head            ↓ tail",
        "┌ #1 Node ───┐    ┌ #2 Node ───┐    ┌ #3 freed ╌╌┐",
        "│ next: #2   │───▶│ next: #3 ✗ │═✗═▶╎            ╎",
        "│ prev: null │◀───│ prev: #1   │    ╎            ╎",
        "└────────────┘    └────────────┘    └╌╌╌╌╌╌╌╌╌╌╌╌┘",
        "len = two, cur = null ✗",
        "✗ cur: dereferenced",
        "✗ #2.next: dangles",
    ];
    assert_eq!(text(&picture), expected);
}

#[test]
fn every_cell_is_drawn_once_and_the_page_is_not_overrun() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let picture = random_heap(&mut random);
        let lines = text(&picture);
        assert!(lines.iter().all(|line| line.chars().count() <= 92), "{lines:#?}");
        for cell in &picture.cells {
            assert_eq!(lines.concat().matches(&format!("┌ #{} ", cell.name.0)).count(), 1, "{lines:#?}");
        }
    }
}

#[test]
fn cells_never_overlap() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let picture = random_heap(&mut random);
        let slots = layout::slots(&walk(&picture), 100.0);
        assert_eq!(slots.len(), picture.cells.len());
        for (index, a) in slots.iter().enumerate() {
            assert!(slots[..index].iter().all(|b| a.column != b.column || (a.top - b.top).abs() >= 100.0), "{slots:?}");
        }
    }
}

#[test]
fn every_link_has_an_arrow_and_just_the_faulty_ones_are_marked() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        let picture = Picture { variables: Vec::new(), ..random_heap(&mut random) };
        let links = picture.cells.iter().flat_map(|cell| &cell.fields).filter(|field| target(field).is_some());
        let (faulty, sound): (Vec<_>, Vec<_>) = links.partition(|link| link.blame.is_some());
        let drawn = svg(&picture).into_string();
        assert_eq!(drawn.matches("class=\"link\"").count(), sound.len());
        assert_eq!(drawn.matches("class=\"link blamed\"").count(), faulty.len());
    }
}
