//! `.f` files: the lists of sources and options that simulators share.

use std::{
    env,
    path::{Path, PathBuf},
};

use ledcosim_vectors::text;
use miette::{Result, miette};

use super::sources::{Sources, locate};

const SIZE_LIMIT: u64 = 1 << 20;
/// How many lists one list may draw in, directly or not.
const LIST_LIMIT: usize = 1000;
const OPTIONS: &str =
    "a list holds source files, +incdir+, +define+, +libext+, -I, -D, -y, -v, -f and -F";

/// Adds a list's content to `sources`. Its paths start at its own folder or, as tools take them, at
/// `project`.
pub fn read(path: &Path, project: &Path, sources: &mut Sources) -> Result<()> {
    Reader {
        project,
        sources,
        open: Vec::new(),
        count: 0,
    }
    .read(path, false)
}

/// Tells by the file's extension.
pub fn is_file_list(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    matches!(extension.to_str(), Some("f" | "vc" | "flist"))
}

struct Reader<'a> {
    project: &'a Path,
    sources: &'a mut Sources,
    open: Vec<PathBuf>,
    count: usize,
}

impl Reader<'_> {
    fn read(&mut self, path: &Path, own_folder_only: bool) -> Result<()> {
        let cannot_read = |error| miette!("cannot read {}: {error}", path.display());
        let text = text::read(path, SIZE_LIMIT).map_err(cannot_read)?;
        self.open.push(path.canonicalize().map_err(cannot_read)?);
        self.count += 1;
        let folder = path.parent().unwrap_or(Path::new("."));
        let bases = [
            folder,
            if own_folder_only {
                folder
            } else {
                self.project
            },
        ];
        let at = |line: usize, cause: String| miette!("{}:{line}: {cause}", path.display());
        let mut words = words(&text)
            .map_err(|(line, cause)| at(line, cause.to_owned()))?
            .into_iter();
        while let Some((line, word)) = words.next() {
            let mut operand = || match words.next() {
                Some((_, operand)) => Ok(operand),
                None => Err(format!("`{word}` needs a value")),
            };
            let taken = self.take(&word, &mut operand, bases);
            let nested = taken.map_err(|cause| at(line, cause))?;
            if let Some(nested) = nested {
                self.read(&nested, word == "-F")?;
            }
        }
        self.open.pop();
        Ok(())
    }

    /// Takes in one word, and returns the further list that it names, if it does.
    fn take(
        &mut self,
        word: &str,
        operand: &mut dyn FnMut() -> Result<String, String>,
        bases: [&Path; 2],
    ) -> Result<Option<PathBuf>, String> {
        let find = |written: &str| find(&expand(written)?, bases);
        let plus_list = |option| {
            word.strip_prefix(option)
                .map(|rest| rest.split('+').filter(|item| !item.is_empty()))
        };
        if let Some(mut folders) = plus_list("+incdir+") {
            folders.try_for_each(|folder| self.sources.add_include_dir(&find(folder)?))?;
        } else if let Some(mut defines) = plus_list("+define+") {
            defines.try_for_each(|define| self.sources.add_define(define))?;
        } else if let Some(extensions) = plus_list("+libext+") {
            self.sources
                .extensions
                .extend(extensions.map(str::to_owned));
        } else {
            match word {
                "-f" | "-F" | "-file" => return self.nested(find(&operand()?)?),
                "-y" | "-I" | "-incdir" => self.sources.add_include_dir(&find(&operand()?)?)?,
                "-v" => self.sources.add_file(&find(&operand()?)?)?,
                "-D" | "-define" => self.sources.add_define(&operand()?)?,
                // These mean nothing to us, or the ledcosim.toml says it instead.
                "-top" | "--top" | "--top-module" | "-timescale" | "--timescale" => {
                    drop(operand()?)
                }
                "-sv" | "--sv" | "-sverilog" | "+v2k" | "-g2012" | "-g2005" | "-full64"
                | "-64bit" => {}
                _ if word.starts_with("-W") || word.starts_with("-timescale=") => {}
                _ if word.starts_with("-I") => self.sources.add_include_dir(&find(&word[2..])?)?,
                _ if word.starts_with("-D") => self.sources.add_define(&word[2..])?,
                _ if word.starts_with(['-', '+']) => {
                    return Err(format!("unknown option `{word}`; {OPTIONS}"));
                }
                _ if is_file_list(Path::new(word)) => return self.nested(find(word)?),
                _ => self.sources.add_file(&find(word)?)?,
            }
        }
        Ok(None)
    }

    fn nested(&self, list: PathBuf) -> Result<Option<PathBuf>, String> {
        if list
            .canonicalize()
            .is_ok_and(|list| self.open.contains(&list))
        {
            return Err(format!("{} includes itself", list.display()));
        }
        if self.count >= LIST_LIMIT || self.open.len() >= 32 {
            return Err(format!("lists may draw in {LIST_LIMIT} others, 32 deep"));
        }
        Ok(Some(list))
    }
}

fn find(written: &str, bases: [&Path; 2]) -> Result<PathBuf, String> {
    match bases.map(|base| locate(base, written)) {
        // Either folder will do for a search, but the wrong one of two sources would be verified
        // silently.
        [Some(near), Some(far)]
            if near.is_file() && near.canonicalize().ok() != far.canonicalize().ok() =>
        {
            Err(format!(
                "`{written}` could be {} or {}; give its whole path",
                near.display(),
                far.display()
            ))
        }
        [Some(found), _] | [_, Some(found)] => Ok(found),
        [None, None] => Err(format!("there is no {}", bases[0].join(written).display())),
    }
}

/// Replaces `$NAME`, `${NAME}` and `$(NAME)` from the environment.
fn expand(written: &str) -> Result<String, String> {
    let mut parts = written.split('$');
    let mut expanded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = match part.strip_prefix(['{', '(']) {
            Some(inside) => inside
                .split_once(['}', ')'])
                .ok_or(format!("a bracket is not closed in `{written}`"))?,
            None => part.split_at(
                part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                    .unwrap_or(part.len()),
            ),
        };
        expanded +=
            &env::var(name).map_err(|_| format!("the environment variable `{name}` is not set"))?;
        expanded += rest;
    }
    Ok(expanded)
}

/// The words with their line numbers. Quotes group a word, and stay in it after `=`, where they
/// make a macro a string.
fn words(text: &str) -> Result<Vec<(usize, String)>, (usize, &'static str)> {
    let mut words = Vec::new();
    let mut line = 1;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = if first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with("\\\n") {
            1
        } else if rest.starts_with("//") || first == '#' {
            rest.find('\n').unwrap_or(rest.len())
        } else if rest.starts_with("/*") {
            rest.find("*/")
                .ok_or((line, "this comment is not closed"))?
                + 2
        } else {
            let mut quoted = false;
            let ends_word = |letter: char| {
                quoted ^= letter == '"';
                letter == '\n' || letter.is_whitespace() && !quoted
            };
            let word = &rest[..rest.find(ends_word).unwrap_or(rest.len())];
            if quoted {
                return Err((line, "this quote is not closed"));
            }
            if word.contains("=\"") {
                words.push((line, word.to_owned()));
            } else {
                words.push((line, word.replace('"', "")));
            }
            word.len()
        };
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    Ok(words)
}
