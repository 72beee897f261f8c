//! Files, folders and the process, for `MAD.filesys` and `MAD.env`.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, IsTerminal};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use madc_grammar::source::{io_cause, path_from_bytes};
use mlua::{BString, IntoLua, IntoLuaMulti, Lua, MultiValue, Nil, Table};

use crate::runtime::paths;

/// A value, or else `nil`, the system's message and its code.
struct Reply<T>(io::Result<T>);

impl<T: IntoLua> IntoLuaMulti for Reply<T> {
    fn into_lua_multi(self, lua: &Lua) -> mlua::Result<MultiValue> {
        match self.0 {
            Ok(value) => (value,).into_lua_multi(lua),
            Err(error) => (Nil, io_cause(&error), error.raw_os_error()).into_lua_multi(lua),
        }
    }
}

fn done(outcome: io::Result<()>) -> mlua::Result<Reply<bool>> {
    Ok(Reply(outcome.map(|()| true)))
}

pub fn table(lua: &Lua) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua: current_folder enter_folder make_folder remove_folder entries);
    export!(natives, lua: attributes link set_times program is_terminal sleep);
    Ok(natives)
}

fn program(_: &Lua, (): ()) -> mlua::Result<Reply<BString>> {
    Ok(Reply(std::env::current_exe().map(paths::bytes)))
}

fn sleep(_: &Lua, seconds: f64) -> mlua::Result<()> {
    std::thread::sleep(Duration::try_from_secs_f64(seconds).unwrap_or_default());
    Ok(())
}

fn is_terminal(_: &Lua, (): ()) -> mlua::Result<bool> {
    Ok(io::stdin().is_terminal())
}

fn current_folder(_: &Lua, (): ()) -> mlua::Result<Reply<BString>> {
    Ok(Reply(std::env::current_dir().map(paths::bytes)))
}

fn enter_folder(_: &Lua, path: BString) -> mlua::Result<Reply<bool>> {
    done(std::env::set_current_dir(path_from_bytes(&path)))
}

fn make_folder(_: &Lua, path: BString) -> mlua::Result<Reply<bool>> {
    done(fs::create_dir(path_from_bytes(&path)))
}

fn remove_folder(_: &Lua, path: BString) -> mlua::Result<Reply<bool>> {
    done(fs::remove_dir(path_from_bytes(&path)))
}

/// In the order of their names, with `.` and `..`.
fn entries(_: &Lua, path: BString) -> mlua::Result<Reply<Vec<BString>>> {
    let list = || {
        let mut names = vec![BString::from("."), BString::from("..")];
        for entry in fs::read_dir(path_from_bytes(&path))? {
            names.push(paths::bytes(entry?.file_name()));
        }
        names.sort();
        Ok(names)
    };
    Ok(Reply(list()))
}

fn link(_: &Lua, (target, name, is_symbolic): (BString, BString, bool)) -> mlua::Result<Reply<bool>> {
    // Platform-specific.
    #[cfg(unix)]
    use std::os::unix::fs::symlink;
    #[cfg(windows)]
    use std::os::windows::fs::symlink_file as symlink;

    let (target, name) = (path_from_bytes(&target), path_from_bytes(&name));
    done(if is_symbolic { symlink(target, name) } else { fs::hard_link(target, name) })
}

fn set_times(_: &Lua, (path, accessed, modified): (BString, f64, f64)) -> mlua::Result<Reply<bool>> {
    let moment = |seconds| {
        let since = Duration::try_from_secs_f64(seconds).ok();
        since
            .and_then(|since| UNIX_EPOCH.checked_add(since))
            .ok_or(io::Error::other("the time is out of range"))
    };
    let set = || {
        let times = FileTimes::new().set_accessed(moment(accessed)?).set_modified(moment(modified)?);
        // Platform-specific: only Windows wants the right to write, which folders do not give elsewhere.
        File::options().read(true).write(cfg!(windows)).open(path_from_bytes(&path))?.set_times(times)
    };
    done(set())
}

fn attributes(lua: &Lua, (path, follows_links): (BString, bool)) -> mlua::Result<Reply<Table>> {
    let path = path_from_bytes(&path);
    let metadata = match if follows_links { fs::metadata(&path) } else { fs::symlink_metadata(&path) } {
        Ok(metadata) => metadata,
        Err(error) => return Ok(Reply(Err(error))),
    };
    let seconds = |time: io::Result<SystemTime>| Some(time.ok()?.duration_since(UNIX_EPOCH).ok()?.as_secs());
    let attributes = lua.create_table()?;
    attributes.set("mode", kind_of(&metadata))?;
    attributes.set("size", metadata.len())?;
    attributes.set("access", seconds(metadata.accessed()))?;
    attributes.set("modification", seconds(metadata.modified()))?;
    if metadata.is_symlink() {
        attributes.set("target", fs::read_link(&path).ok().map(paths::bytes))?;
    }
    #[cfg(unix)]
    add_unix_attributes(&attributes, &metadata)?;
    Ok(Reply(Ok(attributes)))
}

/// Platform-specific.
fn kind_of(metadata: &Metadata) -> &'static str {
    #[cfg(unix)]
    use std::os::unix::fs::FileTypeExt;

    match metadata.file_type() {
        kind if kind.is_file() => "file",
        kind if kind.is_dir() => "directory",
        kind if kind.is_symlink() => "link",
        #[cfg(unix)]
        kind if kind.is_socket() => "socket",
        #[cfg(unix)]
        kind if kind.is_fifo() => "named pipe",
        #[cfg(unix)]
        kind if kind.is_char_device() => "char device",
        #[cfg(unix)]
        kind if kind.is_block_device() => "block device",
        _ => "other",
    }
}

/// Platform-specific.
#[cfg(unix)]
fn add_unix_attributes(attributes: &Table, metadata: &Metadata) -> mlua::Result<()> {
    use std::os::unix::fs::MetadataExt;

    const OWNER_MAY_READ: u32 = 0o400;
    let letter =
        |(place, letter)| if metadata.mode() & (OWNER_MAY_READ >> place) == 0 { '-' } else { letter };
    attributes.set("permissions", "rwxrwxrwx".char_indices().map(letter).collect::<String>())?;
    attributes.set("change", metadata.ctime())?;
    let numbers = [
        ("dev", metadata.dev()),
        ("ino", metadata.ino()),
        ("nlink", metadata.nlink()),
        ("uid", metadata.uid().into()),
        ("gid", metadata.gid().into()),
        ("rdev", metadata.rdev()),
        ("blocks", metadata.blocks()),
        ("blksize", metadata.blksize()),
    ];
    numbers.into_iter().try_for_each(|(name, number)| attributes.set(name, number))
}
