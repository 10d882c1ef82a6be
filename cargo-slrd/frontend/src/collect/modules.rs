//! Modules and their files.

use super::{Collector, Deferred, Site, TextualMacros, attributes};
use crate::names::{Def, Namespace, text};
use crate::source::{SourceError, locate};
use slrd_program::Span;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Where the files of a module's children are.
#[derive(Default)]
pub struct Directory {
    /// For `mod name;`.
    children: PathBuf,
    /// For `#[path]`.
    explicit: PathBuf,
    /// The folder of the file that is being read, for `include!`.
    of_file: PathBuf,
}

impl Directory {
    fn at(path: PathBuf) -> Rc<Self> {
        Rc::new(Directory { children: path.clone(), explicit: path.clone(), of_file: path })
    }

    /// For the items of an included file.
    pub(super) fn around(file: &Path) -> Rc<Self> {
        Directory::at(parent(file))
    }

    pub(super) fn of_file(&self) -> &Path {
        &self.of_file
    }

    pub(super) fn of_children(&self) -> &Path {
        &self.children
    }
}

impl Collector<'_> {
    /// The models have no file.
    pub(super) fn root_module(&mut self, krate: usize, file: Option<&PathBuf>) {
        let directory = Directory::at(file.map(|file| parent(file)).unwrap_or_default());
        let mut site =
            Site { scope: self.names.crates[krate].root, macros: TextualMacros::default(), directory, depth: 0 };
        let loaded = match file {
            Some(file) => crate::source::load(self.sources, file, self.names.crates[krate].edition, None),
            None => crate::source::load_model(self.sources, "lib"),
        };
        match loaded {
            Ok((_, mut syntax)) => match self.configure(&site, &mut syntax.attrs) {
                Ok(true) => {
                    let attributes = Deferred::ModuleAttributes(self.names[site.scope].module, syntax.attrs);
                    self.deferred.push_back((site.clone(), attributes));
                    syntax.items.into_iter().for_each(|item| self.item(&mut site, item))
                }
                Ok(false) => {}
                Err(error) => self.program.problems.push(error.into()),
            },
            Err(error) => self.program.problems.push(error.into()),
        }
    }

    pub(super) fn module(&mut self, outer: &mut Site, mut item: syn::ItemMod) {
        let name = text(&item.ident);
        let explicit = attributes::value(&item.attrs, "path").map(|path| outer.directory.explicit.join(path));
        let open_files = self.open_files.len();
        let (directory, items) = match item.content.take() {
            Some((_, items)) => {
                let children = explicit.unwrap_or_else(|| outer.directory.children.join(&name));
                let of_file = outer.directory.of_file.clone();
                (Rc::new(Directory { explicit: children.clone(), children, of_file }), items)
            }
            None => match self.module_file(outer, &name, explicit, locate(item.ident.span())) {
                Ok((directory, mut file)) => {
                    let is_compiled = self.configure(outer, &mut file.attrs);
                    if let Err(error) = &is_compiled {
                        self.undecided(outer, &file, error.clone());
                    }
                    if is_compiled != Ok(true) {
                        return self.open_files.truncate(open_files);
                    }
                    item.attrs.extend(file.attrs);
                    (directory, file.items)
                }
                Err(error) => {
                    self.program.problems.push(error.into());
                    (Rc::default(), Vec::new())
                }
            },
        };

        let around = &self.names[outer.scope];
        let path = format!("{}{name}::", around.path);
        let scope = self.add_module(around.krate, Some(around.module), self.program[around.module].origin, path);
        self.names.define(outer.scope, name, Namespace::Type, Def::Module(scope), self.visibility(outer, &item.vis));

        let mut site = Site { scope, directory, ..outer.clone() };
        let keeps_macros = attributes::has(&item.attrs, "macro_use");
        self.deferred.push_back((outer.clone(), Deferred::ModuleAttributes(self.names[scope].module, item.attrs)));
        for item in items {
            self.item(&mut site, item);
        }
        self.open_files.truncate(open_files);
        if keeps_macros {
            outer.macros = site.macros;
        }
    }

    fn module_file(
        &mut self,
        site: &Site,
        name: &str,
        explicit: Option<PathBuf>,
        cited: Span,
    ) -> Result<(Rc<Directory>, syn::File), SourceError> {
        let krate = self.names.crate_of(site.scope);
        if self.names.is_in_models(site.scope) {
            return Ok((Rc::default(), crate::source::load_model(self.sources, name)?.1));
        }
        let nested = site.directory.children.join(name);
        let (flat, within) = (site.directory.children.join(format!("{name}.rs")), nested.join("mod.rs"));
        let (directory, file) = match explicit {
            Some(file) => (Directory::at(parent(&file)), file),
            None if flat.exists() => {
                (Rc::new(Directory { children: nested, explicit: parent(&flat), of_file: parent(&flat) }), flat)
            }
            None if within.exists() => (Directory::at(nested), within),
            None => {
                let message = format!("module `{name}` has no file: neither `{name}.rs` nor `{name}/mod.rs` exists");
                return Err(SourceError { span: cited, message });
            }
        };
        let identity = file.canonicalize().unwrap_or_else(|_| file.clone());
        if self.open_files.contains(&identity) {
            return Err(SourceError { span: cited, message: format!("module `{name}` includes its own file") });
        }
        let (_, syntax) = crate::source::load(self.sources, &file, krate.edition, Some(cited))?;
        self.open_files.push(identity);
        Ok((directory, syntax))
    }
}

fn parent(file: &Path) -> PathBuf {
    file.parent().map(Path::to_owned).unwrap_or_default()
}
