//! The Scripts group: arguments, the environment, files and standard input.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;

use super::args::Args;
use crate::{ErrorKind, List, Outcome, Pending, Runtime, Text, Thrown, Value, ops};

const INPUT_BUFFER_BYTES: usize = 64 << 10;
/// So much of a regular file is read between two polls.
const FILE_BATCH_BYTES: u64 = 16 << 20;
/// No system has a longer path or name of a variable. Asking would copy it, outside the heap's limit.
const MAX_NAME_BYTES: usize = 1 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub(super) fn args(rt: &mut Runtime, _: Args) -> Outcome {
    let list = List::new(rt);
    for argument in rt.arguments.clone() {
        let argument = Text::new(rt, &argument)?;
        list.push(rt, argument.into())?;
    }
    Ok(list.into())
}

pub(super) fn env(rt: &mut Runtime, args: Args) -> Outcome {
    let name = args.text(rt, 0)?.as_str();
    let is_possible = (1..=MAX_NAME_BYTES).contains(&name.len()) && !name.contains(['=', '\0']);
    match is_possible.then(|| std::env::var_os(name)).flatten() {
        Some(value) => decode(rt, value.as_encoded_bytes(), || format!("the variable `{name}`")),
        None => Ok(Value::NONE),
    }
}

pub(super) fn clock(rt: &mut Runtime, _: Args) -> Outcome {
    Ok(Value::float(rt.started.elapsed().as_secs_f64()))
}

pub(super) fn exit(rt: &mut Runtime, args: Args) -> Outcome {
    let status = args.int(rt, 0)?;
    Err(match u8::try_from(status) {
        Ok(status) => rt.unwind(Pending::Exit(status.into())),
        Err(_) => args.out_of_range(rt, "a status from 0 to 255", status),
    })
}

fn path<'a>(rt: &mut Runtime, args: Args) -> Outcome<&'a str> {
    let path = args.text(rt, 0)?.as_str();
    if path.len() > MAX_NAME_BYTES {
        return Err(rt.raise(ErrorKind::Io, format!("{} is too long a path", ops::excerpt(path))));
    }
    Ok(path)
}

pub(super) fn read_file(rt: &mut Runtime, args: Args) -> Outcome {
    let path = path(rt, args)?;
    let bytes = contents(rt, path)?;
    decode(rt, without_mark(&bytes), || format!("the file `{path}`"))
}

/// A device or a pipe has no size to check beforehand, and may never end or never answer.
fn contents(rt: &mut Runtime, path: &str) -> Outcome<Vec<u8>> {
    let failed = |rt: &mut Runtime, error| io_error(rt, &format!("read `{path}`"), &error);
    // Opening a named pipe would wait for its writer. Linux lets `await_input` do that.
    let flags = if cfg!(target_os = "linux") { libc::O_NONBLOCK } else { 0 };
    let opened = File::options().read(true).custom_flags(flags).open(path);
    let (metadata, file) =
        opened.and_then(|file| Ok((file.metadata()?, file))).map_err(|error| failed(rt, error))?;
    let (mut bytes, mut expected) = (Vec::new(), metadata.len() as usize + 1);
    loop {
        if bytes.len() + expected > u32::MAX as usize {
            return Err(Text::too_long(rt));
        }
        if bytes.len() == bytes.capacity() {
            rt.reserve(&mut bytes, expected)?;
            expected = INPUT_BUFFER_BYTES;
        }
        if metadata.is_file() {
            rt.poll()?
        } else {
            rt.await_input(file.as_fd())?
        }
        let room = (bytes.capacity() - bytes.len()) as u64;
        match (&file).take(room.min(FILE_BATCH_BYTES)).read_to_end(&mut bytes) {
            Ok(read) if (read as u64) < room.min(FILE_BATCH_BYTES) => return Ok(bytes),
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => {
                return Err(failed(rt, error));
            }
            _ => {}
        }
    }
}

pub(super) fn write_file(rt: &mut Runtime, args: Args) -> Outcome {
    let (path, contents) = (path(rt, args)?, args.text(rt, 1)?);
    if rt.is_replaying() {
        return Ok(Value::NONE);
    }
    rt.files_written += 1;
    // The file may be the output itself.
    rt.flush()?;
    let written = fs::write(path, contents.as_bytes());
    written.map(|()| Value::NONE).map_err(|error| io_error(rt, &format!("write `{path}`"), &error))
}

pub(super) fn read_line(rt: &mut Runtime, _: Args) -> Outcome {
    let is_first = rt.input.is_none();
    let open = || BufReader::with_capacity(INPUT_BUFFER_BYTES, io::stdin());
    let mut input = rt.input.take().unwrap_or_else(open);
    let line = next_line(rt, &mut input, |rt| rt.await_input(io::stdin().as_fd()));
    rt.input = Some(input);

    let line = line?;
    let line = if is_first { without_mark(&line) } else { &line };
    if line.is_empty() {
        return Ok(Value::NONE);
    }
    let line = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
    decode(rt, line, || "a line of the input".to_owned())
}

/// The bytes up to and including the next line end. There are none at the end of the input.
fn next_line(
    rt: &mut Runtime,
    input: &mut BufReader<impl Read>,
    await_input: fn(&mut Runtime) -> Outcome<()>,
) -> Outcome<Vec<u8>> {
    let mut line = Vec::new();
    loop {
        if input.buffer().is_empty() {
            // Whoever is to answer must see the question first.
            rt.flush()?;
            await_input(rt)?;
        }
        let available = match input.fill_buf() {
            Ok(available) => available,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(io_error(rt, "read the input", &error)),
        };
        let end = memchr::memchr(b'\n', available);
        let taken = end.map_or(available.len(), |end| end + 1);
        rt.reserve(&mut line, taken)?;
        line.extend_from_slice(&available[..taken]);
        input.consume(taken);
        if end.is_some() || taken == 0 {
            return Ok(line);
        }
    }
}

fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes)
}

fn decode(rt: &mut Runtime, bytes: &[u8], source: impl FnOnce() -> String) -> Outcome {
    match str::from_utf8(bytes) {
        Ok(contents) => Ok(Text::new(rt, contents)?.into()),
        Err(error) => {
            let (source, position) = (source(), error.valid_up_to() + 1);
            let message = format!("{source} is not UTF-8 text: byte {position} is invalid");
            Err(rt.raise(ErrorKind::Io, message))
        }
    }
}

#[cold]
fn io_error(rt: &mut Runtime, action: &str, error: &io::Error) -> Thrown {
    rt.raise(ErrorKind::Io, format!("cannot {action}: {error}"))
}

#[test]
fn lines_are_whole_however_the_input_is_cut() {
    let rt = &mut Runtime::new();
    let mut input = BufReader::with_capacity(3, "a long line\r\n\nlast".as_bytes());
    for line in ["a long line\r\n", "\n", "last", "", ""] {
        assert_eq!(next_line(rt, &mut input, |_| Ok(())), Ok(line.into()));
    }
}
