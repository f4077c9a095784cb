//! What a package's `build.rs` asks of `vmir_build::Config`, read from its text.

use std::ops::Range;
use std::path::Path;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMethodCall, Item, Lit};
use vmir_aot::diagnostic::Diagnostic;
use vmir_aot::file::File;

/// The methods that change which types are read, or what becomes of them.
const METHODS: [&str; 8] = [
    "types",
    "schema",
    "dependency",
    "cfg",
    "program",
    "shape_id",
    "host_predicate",
    "roots",
];

#[derive(Clone, Default)]
pub struct Script {
    pub all_types: bool,
    /// Each with whether it is a schema.
    pub files: Vec<(String, bool)>,
    pub dependencies: Vec<String>,
    pub cfg: Vec<(String, bool)>,
    pub programs: Vec<(String, String)>,
    pub shape_ids: Vec<(String, u64)>,
    pub host_predicates: Vec<(u32, String)>,
    pub roots: Option<Vec<String>>,
    /// The calls whose arguments only running the script would tell.
    pub unread: Vec<(File, Range<usize>)>,
    /// Whether the package has a script that does more than call vmir.
    pub does_other_work: bool,
}

impl Script {
    pub fn read(folder: &Path, size_limit: u64) -> Result<Self, Diagnostic> {
        let path = folder.join("build.rs");
        if !path.is_file() {
            return Ok(Self::default());
        }
        let file = File::read(&path, size_limit)?;
        let text = file.text()?;
        let mut script = Self {
            does_other_work: true,
            ..Self::default()
        };
        if text.contains("vmir_build")
            && let Ok(mut syntax) = syn::parse_str::<syn::File>(&text)
        {
            let is_one_call =
                matches!(&syntax.items[..], [Item::Fn(main)] if main.block.stmts.len() == 1);
            script.does_other_work = !is_one_call || text.contains(".module(");
            let script = &mut script;
            Calls {
                script,
                file: &file,
            }
            .visit_file_mut(&mut syntax);
        }
        Ok(script)
    }

    /// `None` if this is no call of `Config` with literal arguments.
    fn add(&mut self, call: &ExprMethodCall) -> Option<()> {
        let arguments: Vec<&Lit> = call
            .args
            .iter()
            .map(literals)
            .collect::<Option<Vec<_>>>()?
            .concat();
        match (&*call.method.to_string(), &arguments[..]) {
            ("all_types", []) => self.all_types = true,
            ("types", [Lit::Str(path)]) => self.files.push((path.value(), false)),
            ("schema", [Lit::Str(path)]) => self.files.push((path.value(), true)),
            ("dependency", [Lit::Str(name)]) => self.dependencies.push(name.value()),
            ("cfg", [Lit::Str(name), Lit::Bool(on)]) => self.cfg.push((name.value(), on.value)),
            ("program", [Lit::Str(path), Lit::Str(ty)]) => {
                self.programs.push((path.value(), ty.value()))
            }
            ("shape_id", [Lit::Str(ty), Lit::Int(id)]) => {
                self.shape_ids.push((ty.value(), id.base10_parse().ok()?))
            }
            ("host_predicate", [Lit::Int(id), Lit::Str(path)]) => self
                .host_predicates
                .push((id.base10_parse().ok()?, path.value())),
            ("roots", names) => {
                for name in names {
                    let Lit::Str(name) = name else { return None };
                    self.roots.get_or_insert_default().push(name.value());
                }
            }
            _ => return None,
        }
        Some(())
    }
}

/// A literal, or those of an array.
fn literals(argument: &Expr) -> Option<Vec<&Lit>> {
    match argument {
        Expr::Lit(found) => Some(vec![&found.lit]),
        Expr::Reference(inner) => literals(&inner.expr),
        Expr::Array(array) => Some(
            array
                .elems
                .iter()
                .map(literals)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        _ => None,
    }
}

struct Calls<'a> {
    script: &'a mut Script,
    file: &'a File,
}

impl VisitMut for Calls<'_> {
    fn visit_expr_method_call_mut(&mut self, call: &mut ExprMethodCall) {
        // The receiver holds the earlier calls of a chain.
        visit_mut::visit_expr_method_call_mut(self, call);
        if self.script.add(call).is_none() && METHODS.iter().any(|name| call.method == name) {
            let span = call.method.span().byte_range();
            self.script.unread.push((self.file.clone(), span));
        }
    }
}
