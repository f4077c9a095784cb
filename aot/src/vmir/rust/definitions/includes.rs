//! How `include_codecs!()` finds its file.
//!
//! The macro reads an environment variable that is named after its module's path. A library and a
//! binary often have one name, and so one path. Then the build also sets a cfg, under which the
//! name of the source file is part of the variable's.

use super::Definitions;
use crate::vmir::rust::tree::Role;
use crate::vmir::shape::{ModuleId, OutputId};
use std::collections::BTreeMap;
use std::path::Path;

const PREFIX: &str = "VMIR_CODECS:";

#[derive(Debug, Clone, Default)]
pub struct Includes {
    /// Each variable, with the stem of the output that it must lead to.
    pub variables: BTreeMap<String, String>,
    /// Whether `cfg(vmir_by_file)` must be set.
    pub is_by_file: bool,
}

impl Definitions {
    /// `remaps` are the prefixes that rustc was told to replace in paths.
    pub fn includes(&self, remaps: &[(&str, &str)]) -> Includes {
        let is_bare = |&output: &OutputId| {
            let mut includes = self.tree[self.outputs[output.0].module].includes.iter();
            self.outputs[output.0].kind == super::OutputKind::Subtree
                && includes.any(|include| include.stem.is_none())
        };
        let bare: Vec<(String, OutputId)> = self
            .outputs()
            .filter(is_bare)
            .map(|output| (self.module_path(self.outputs[output.0].module), output))
            .collect();
        let repeats = |index: usize| bare[..index].iter().any(|(path, _)| *path == bare[index].0);
        let mut includes = Includes {
            variables: BTreeMap::new(),
            is_by_file: (0..bare.len()).any(repeats),
        };
        for (module, output) in &bare {
            let endings = match includes.is_by_file {
                true => file_names(Path::new(self.file(*output).name()), remaps),
                false => vec![String::new()],
            };
            for ending in endings {
                for module in [module.clone(), module.replace("r#", "")] {
                    let variable = includes
                        .variables
                        .entry(format!("{PREFIX}{module}{ending}"));
                    variable.or_insert_with(|| self.stem(*output).to_owned());
                }
            }
        }
        includes
    }

    /// What `module_path!()` gives there.
    fn module_path(&self, module: ModuleId) -> String {
        let mut path = self.tree[module].path.clone();
        if let Role::Own(target) = &self.tree.crate_of(module).role {
            path[0].clone_from(&target.name);
        }
        path.join("::")
    }
}

/// All that `file!()` may give: the path from whichever folder Cargo ran rustc in, or all of it.
fn file_names(file: &Path, remaps: &[(&str, &str)]) -> Vec<String> {
    let whole = std::env::current_dir().unwrap_or_default().join(file);
    let folders = whole.ancestors().skip(1);
    let relative = folders.filter_map(|folder| whole.strip_prefix(folder).ok());
    let mut names = Vec::new();
    for name in relative.chain([whole.as_path()]) {
        let remapped = remaps
            .iter()
            .filter_map(|(from, to)| Some(Path::new(to).join(name.strip_prefix(from).ok()?)));
        let all = remapped.chain([name.to_owned()]);
        names.extend(all.map(|name| format!(":{}", name.display())));
    }
    // A variable's name ends at the first equals sign.
    names.retain(|name| !name.contains('='));
    names
}
