//! A concrete heap, in the source's own names.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    /// Variables, and fields of them such as `self.head`.
    pub variables: Vec<Entry>,
    pub cells: Vec<PictureCell>,
}

/// Names a location in a picture, and in every picture of the same path. Shown as `#1`, `#2`, …
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellName(pub u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PictureCell {
    pub name: CellName,
    pub type_name: String,
    pub status: CellStatus,
    pub fields: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellStatus {
    Live,
    /// Live, and left over.
    Leaked,
    Freed,
    /// Pointed to, but not the function's to touch. It has no fields.
    NotOwned,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: String,
    pub content: Content,
    /// Set on the link or value that is at fault, with a few words on why: "should be #2", "dereferenced".
    pub blame: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    Null,
    /// Always one of [`Picture::cells`].
    Cell(CellName),
    /// A number, a tag, or a word such as "dropped".
    Text(String),
}
