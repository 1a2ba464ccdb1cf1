//! Build products, each one file named after everything that went into it.
//!
//! An entry is made in a scratch folder and renamed into place, so it is whole whoever else is
//! building, on this machine or another. Locks only save repeated work. Beside each entry is its
//! seal, a checksum, and an entry that does not match its seal is made again.

use std::{
    env,
    fs::{self, File},
    hash::{Hash, Hasher},
    io,
    os::unix::fs::PermissionsExt,
    path::{self, Path, PathBuf},
    sync::Once,
    time::{Duration, SystemTime},
};

use miette::{IntoDiagnostic, Report, Result, miette};
use serde::{Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

/// A checksum of our sources that decide what a core is taken to be.
pub const CODE: &str = env!("LEDCOSIM_CODE");
/// The same for those that turn a core's final text into a program.
pub const COMPILING_CODE: &str = env!("LEDCOSIM_COMPILING_CODE");

const DAY: Duration = Duration::from_secs(24 * 3600);
const LONGEST_UNUSED: Duration = DAY.saturating_mul(30);
const SIZE_LIMIT: u64 = 1 << 30;

/// A name for a value, within one build of this program.
pub fn digest(value: &impl Hash) -> String {
    struct Adapter(Sha256);
    impl Hasher for Adapter {
        fn write(&mut self, bytes: &[u8]) {
            self.0.update(bytes);
        }
        fn finish(&self) -> u64 {
            unreachable!("the whole hash is taken instead")
        }
    }
    let mut adapter = Adapter(Sha256::new());
    value.hash(&mut adapter);
    format!("{:.32x}", adapter.0.finalize())
}

/// A name for some bytes, the same on every machine.
pub fn checksum(bytes: impl AsRef<[u8]>) -> String {
    format!("{:.32x}", Sha256::digest(bytes))
}

/// A checksum of the rest of a file.
pub fn checksum_of(mut file: &File) -> io::Result<String> {
    let mut hash = Sha256::new();
    io::copy(&mut file, &mut hash)?;
    Ok(format!("{:.32x}", hash.finalize()))
}

/// The folder of build products.
#[derive(Clone, Debug)]
pub struct Cache {
    folder: PathBuf,
}

impl Cache {
    /// Finds the folder, or makes it.
    pub fn open() -> Result<Cache> {
        let variable = |name| {
            let value = env::var_os(name).filter(|value| !value.is_empty());
            value.map(PathBuf::from)
        };
        let user_cache =
            || variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
        let base = variable("LEDCOSIM_CACHE").or_else(|| Some(user_cache()?.join("ledcosim")));
        let base = base.ok_or_else(|| {
            miette!("there is no home folder to keep builds in; set LEDCOSIM_CACHE")
        })?;
        // A folder of our own, so that trimming cannot touch anything else in the one that the user
        // named.
        let base = path::absolute(&base).unwrap_or(base);
        let folder = base.join("ledcosim-builds-1");
        let cache = Cache { folder };
        fs::create_dir_all(&cache.folder).map_err(|error| cache.trouble(&error))?;
        Ok(cache)
    }

    /// The error for any failure to use the folder.
    pub fn trouble(&self, error: &io::Error) -> Report {
        let help = "set LEDCOSIM_CACHE to a folder that you can write to and run programs from";
        let folder = self.folder.display();
        miette!(help = help, "cannot use the build cache {folder}: {error}")
    }

    /// Writes a product, or a file in a scratch folder.
    pub fn write(&self, path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
        fs::write(path, content).map_err(|error| self.trouble(&error))
    }

    /// The entry that holds a text.
    pub fn text_entry(&self, name: &str, text: &str) -> Result<PathBuf> {
        self.entry(name, |_, product| self.write(product, text))
    }

    /// A folder to work in, from which a file can be renamed into the cache.
    pub fn scratch(&self) -> Result<TempDir> {
        TempDir::with_prefix_in("scratch-", &self.folder).map_err(|error| self.trouble(&error))
    }

    /// The entry's path. If it is missing or damaged, `make` first gets a scratch folder and the
    /// file to write in it.
    pub fn entry(
        &self,
        name: &str,
        make: impl FnOnce(&Path, &Path) -> Result<()>,
    ) -> Result<PathBuf> {
        let path = self.folder.join(name);
        if is_sound(&path) {
            return Ok(path);
        }
        let lock_path = self.folder.join(format!("{name}.lock"));
        let _lock = File::create(&lock_path).and_then(|file| file.lock().map(|()| file));
        let made = if is_sound(&path) {
            Ok(())
        } else {
            self.make(&path, make)
        };
        let _ = fs::remove_file(lock_path);
        made.map(|()| path)
    }

    /// What `work` answers for a key, which must hold all that the answer depends on. It gets a
    /// scratch folder, and is asked again if it gave its inner error.
    pub fn answer<T: Serialize + DeserializeOwned, E>(
        &self,
        kind: &str,
        key: &impl Hash,
        work: impl FnOnce(&Path) -> Result<Result<T, E>>,
    ) -> Result<Result<T, E>> {
        let name = format!("{kind}-{}.json", digest(&(CODE, key)));
        let path = self.folder.join(name);
        if is_sound(&path)
            && let Ok(text) = fs::read(&path)
            && let Ok(known) = serde_json::from_slice(&text)
        {
            return Ok(Ok(known));
        }
        let answer = work(self.scratch()?.path())?;
        if let Ok(answer) = &answer {
            self.make(&path, |_, product| {
                self.write(product, serde_json::to_vec(answer).into_diagnostic()?)
            })?;
        }
        Ok(answer)
    }

    fn make(&self, path: &Path, make: impl FnOnce(&Path, &Path) -> Result<()>) -> Result<()> {
        // Trimming looks at every entry, and a run may make thousands.
        static TRIMMED: Once = Once::new();
        let scratch = self.scratch()?;
        let product = scratch.path().join("product");
        make(scratch.path(), &product)?;
        publish(&product, path).map_err(|error| self.trouble(&error))?;
        TRIMMED.call_once(|| self.trim(SIZE_LIMIT));
        Ok(())
    }

    /// Drops what was used longest ago. Anything used in the last day stays, since a run may still
    /// need it.
    fn trim(&self, size_limit: u64) {
        let describe = |entry: fs::DirEntry| {
            let about = entry.metadata().ok()?;
            let age = about.modified().ok()?.elapsed().unwrap_or_default();
            Some((age, about.len(), about.is_dir(), entry.path()))
        };
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut entries: Vec<_> = entries.filter_map(describe).collect();
        entries.sort();
        let mut total = 0;
        for (age, size, is_scratch, path) in entries {
            total += size;
            if age > DAY && is_scratch {
                let _ = fs::remove_dir_all(path);
            } else if age > LONGEST_UNUSED || age > DAY && total > size_limit {
                let _ = fs::remove_file(path);
            }
        }
    }
}

fn seal_path(entry: &Path) -> PathBuf {
    entry.with_added_extension("seal")
}

/// A checksum of a file, and whether it can be run.
fn seal_of(file: &Path) -> io::Result<String> {
    let is_program = fs::metadata(file)?.permissions().mode() & 0o100 != 0;
    Ok(format!("{} {is_program}\n", checksum(fs::read(file)?)))
}

/// Moves a product to its place as an entry, over whatever is there, and seals it.
fn publish(product: &Path, entry: &Path) -> io::Result<()> {
    let seal = seal_path(product);
    fs::write(&seal, seal_of(product)?)?;
    for (from, to) in [(product, entry), (&seal, &seal_path(entry))] {
        if to.is_dir() {
            fs::remove_dir_all(to)?;
        }
        fs::rename(from, to)?;
    }
    Ok(())
}

/// Whether an entry is there, and is as it was made. If so, it is kept from being trimmed.
pub fn is_sound(entry: &Path) -> bool {
    let seal = seal_path(entry);
    let is_sound = entry.is_file()
        && seal.is_file()
        && matches!((seal_of(entry), fs::read_to_string(&seal)), (Ok(is), Ok(was)) if is == was);
    if is_sound {
        mark_used(entry);
    }
    is_sound
}

/// Keeps an entry from being trimmed.
pub fn mark_used(entry: &Path) {
    for path in [entry, &seal_path(entry)] {
        // Another user's entry cannot be marked, and serves all the same.
        let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
    }
}

#[cfg(test)]
mod tests {
    use std::{
        sync::atomic::{AtomicUsize, Ordering},
        thread,
    };

    use miette::bail;

    use super::*;

    #[test]
    fn an_entry_is_made_once_and_a_failure_leaves_nothing() {
        let folder = TempDir::new().unwrap();
        let cache = Cache {
            folder: folder.path().to_owned(),
        };
        let half_made = |_: &Path, product: &Path| {
            fs::write(product, "half").unwrap();
            bail!("no")
        };
        assert!(cache.entry("a", half_made).is_err());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);

        let builds = AtomicUsize::new(0);
        let make = |_: &Path, product: &Path| {
            builds.fetch_add(1, Ordering::Relaxed);
            fs::write(product, "whole").into_diagnostic()
        };
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    assert_eq!(fs::read(cache.entry("a", make).unwrap()).unwrap(), b"whole")
                });
            }
        });
        assert_eq!(builds.into_inner(), 1);
    }

    #[test]
    fn a_damaged_entry_or_answer_is_made_again() {
        let folder = TempDir::new().unwrap();
        let cache = Cache {
            folder: folder.path().to_owned(),
        };
        let damages: [fn(&Path) -> io::Result<()>; 6] = [
            |path| fs::write(path, ""),
            |path| fs::write(path, "1"),
            |path| fs::write(path, "13"),
            |path| fs::set_permissions(path, fs::Permissions::from_mode(0o755)),
            |path| fs::remove_file(path).and_then(|()| fs::create_dir(path)),
            |path| fs::remove_file(seal_path(path)),
        ];
        let made = AtomicUsize::new(0);
        let ask = || {
            let entry = cache.entry("entry", |_, product| {
                made.fetch_add(1, Ordering::Relaxed);
                fs::write(product, "12").into_diagnostic()
            });
            assert_eq!(fs::read(entry.unwrap()).unwrap(), b"12");
            let answer = cache.answer("answer", &(), |_| {
                made.fetch_add(1, Ordering::Relaxed);
                Ok(Ok::<u8, ()>(12))
            });
            assert_eq!(answer.unwrap(), Ok(12));
            made.swap(0, Ordering::Relaxed)
        };
        assert_eq!([ask(), ask()], [2, 0]);
        let answer = format!("answer-{}.json", digest(&(CODE, ())));
        for damage in damages {
            damage(&cache.folder.join("entry")).unwrap();
            damage(&cache.folder.join(&answer)).unwrap();
            assert_eq!([ask(), ask()], [2, 0]);
        }
    }

    #[test]
    fn trimming_drops_the_oldest_and_spares_the_last_day() {
        let folder = TempDir::new().unwrap();
        let cache = Cache {
            folder: folder.path().to_owned(),
        };
        let days = [0, 2, 3, 31];
        for age in days {
            let file = File::create(cache.folder.join(age.to_string())).unwrap();
            file.set_len(10)
                .and_then(|()| file.set_modified(SystemTime::now() - DAY * age))
                .unwrap();
        }
        for (limit, kept) in [(100, 3), (25, 2), (0, 1)] {
            cache.trim(limit);
            let left: Vec<u32> = days
                .into_iter()
                .filter(|age| cache.folder.join(age.to_string()).exists())
                .collect();
            assert_eq!(left, days[..kept]);
        }
    }
}
