//! The inputs: files in the user's folders, and documents that are generated from a seed.

mod generated;
mod spelling;

pub use generated::Tagging;
pub use spelling::Spelling;

use std::path::PathBuf;

#[derive(Clone, Copy)]
pub enum Document {
    /// `<name>.json`, in one of the folders.
    File(&'static str),
    /// That file, as another program would have written it.
    Respelled(&'static str, Spelling),
    Prose,
    Sparse,
    Events(Tagging),
    Message,
}

const MESSAGE: &str = r#"{"id":48151623,"user":"m.okafor","action":"transfer","amount":1250.75,"confirmed":true,"retries":2}"#;

impl Document {
    /// Its text; or why there is none.
    pub fn load(self, folders: &[PathBuf]) -> Result<Vec<u8>, String> {
        match self {
            Self::File(name) => {
                let name = format!("{name}.json");
                let mut paths = folders.iter().map(|folder| folder.join(&name));
                let path = paths
                    .find(|path| path.exists())
                    .ok_or_else(|| format!("{name} is in no given folder"))?;
                std::fs::read(&path)
                    .map_err(|error| format!("cannot read {}: {error}", path.display()))
            }
            Self::Respelled(name, spelling) => spelling
                .rewrite(&Self::File(name).load(folders)?)
                .map_err(|error| format!("{name}.json: {error}")),
            Self::Prose => Ok(generated::prose()),
            Self::Sparse => Ok(generated::sparse()),
            Self::Events(tagging) => Ok(generated::events(tagging)),
            Self::Message => Ok(MESSAGE.into()),
        }
    }
}
