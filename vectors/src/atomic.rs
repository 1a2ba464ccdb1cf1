//! Output files that appear whole or not at all.

use std::{
    fs::{self, File, Permissions},
    io::{self, BufWriter, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

/// Whether a path is a pipe, a device, or one of the process's own open files.
pub fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|open| path.starts_with(open))
        || fs::metadata(path).is_ok_and(|existing| !existing.is_file())
}

/// Lets `fill` write a temporary file, and moves it to `path` only if that succeeds. A symbolic
/// link is followed, and a file that is replaced passes on its permissions.
pub fn write_with<T, E: From<io::Error>>(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> Result<T, E>,
) -> Result<T, E> {
    let finish = |file: &File| {
        let mut writer = BufWriter::new(file);
        let result = fill(&mut writer)?;
        writer.flush()?;
        Ok(result)
    };
    // A device or a pipe, such as /dev/stdout, must be written, not replaced.
    if is_stream(path) {
        return finish(&File::options().append(true).open(path)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    let kept = fs::metadata(&path).ok().map(|old| old.permissions());
    let file = tempfile::Builder::new()
        .prefix(".ledcosim-")
        .permissions(kept.clone().unwrap_or(Permissions::from_mode(0o666)))
        .tempfile_in(folder)?;
    if let Some(permissions) = kept {
        // The umask has narrowed them. A memory stick's file system has no such bits to set.
        let _ = file.as_file().set_permissions(permissions);
    }
    let result = finish(file.as_file())?;
    file.persist(path).map_err(|error| error.error)?;
    Ok(result)
}

/// Writes a file from its whole content.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> io::Result<()> {
    write_with(path, |file| file.write_all(content.as_ref()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.csv");
        write(&path, "old").unwrap();
        let failed: io::Result<()> = write_with(&path, |file| {
            file.write_all(b"new").and(Err(io::Error::other("no")))
        });
        assert!(failed.is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn permissions_and_links_are_as_after_a_plain_write() {
        let folder = tempfile::tempdir().unwrap();
        let [plain, path, link] = ["plain", "new/out", "link"].map(|it| folder.path().join(it));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        write(&path, "old").unwrap();
        assert_eq!(mode(&path), mode(&plain));
        std::os::unix::fs::symlink(&path, &link).unwrap();
        for kept in [0o600, 0o777] {
            fs::set_permissions(&path, Permissions::from_mode(kept)).unwrap();
            write(&link, "new").unwrap();
            assert_eq!((mode(&path), link.is_symlink()), (kept, true));
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    }
}
