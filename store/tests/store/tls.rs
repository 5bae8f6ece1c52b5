//! TLS to a PostgreSQL server, with certificates that `openssl` makes for the test.

use flin_schema::Datum::Int;
use flin_store::{ErrorKind, Store};

use crate::postgres::{self, Server};
use crate::support::*;

const MAKE_CERTIFICATES: &str = r#"
    make() { name=$1; shift; openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
        -subj "/CN=$name" -keyout "$name.key" -out "$name.crt" "$@" 2>/dev/null; }
    make authority && make stranger && make server -CA authority.crt -CAkey authority.key \
        -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1 && chmod 600 server.key
"#;

#[test]
fn each_sslmode_checks_what_it_promises() {
    let server = Server::start();
    let url = server.fresh_database();
    let open = |url: &str, options: &str| {
        let options = options.replace("@", &format!("&sslrootcert={}/", server.folder.display()));
        Store::open(&format!("{url}?{options}"), &schema("T: n int"), &mut |_| unreachable!())
    };
    assert_fails(
        open(&url, "sslmode=require").map(drop),
        ErrorKind::Unavailable,
        "does not support TLS",
    );

    let mut shell = postgres::unprivileged("sh");
    assert!(
        shell
            .args(["-c", MAKE_CERTIFICATES])
            .current_dir(&server.folder)
            .status()
            .unwrap()
            .success()
    );
    postgres::sql(&url, "ALTER SYSTEM SET ssl = on");
    postgres::sql(&url, "SELECT pg_reload_conf()");
    assert!((0..200).any(|_| postgres::sql(&url, "SHOW ssl") == "on"));

    let misnamed = url.replace("127.0.0.1", "localhost");
    let accepted = [
        (&url, "sslmode=disable", "f"),
        (&url, "sslmode=prefer", "t"),
        (&url, "sslmode=require", "t"),
        (&url, "sslmode=verify-full@authority.crt", "t"),
        (&url, "sslmode=verify-full@server.crt", "t"),
        (&misnamed, "hostaddr=127.0.0.1&sslmode=verify-ca@authority.crt", "t"),
    ];
    for (number, (address, options, is_encrypted)) in accepted.into_iter().enumerate() {
        let mut db =
            open(address, &format!("application_name=n{number}&{options}")).unwrap().connect();
        db.add(0, &[Int(1)]).unwrap();
        let ask = format!(
            "SELECT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'n{number}'"
        );
        assert_eq!(postgres::sql(&url, &ask), is_encrypted, "{options}");
    }
    let refused = [
        (&url, "sslmode=verify-ca@stranger.crt", "UnknownIssuer"),
        (&url, "sslmode=require@stranger.crt", "UnknownIssuer"),
        (&url, "sslmode=verify-full", "certificate"),
        (&url, "sslmode=verify-full@missing.crt", "missing.crt"),
        (&misnamed, "hostaddr=127.0.0.1&sslmode=verify-full@authority.crt", "not valid for name"),
    ];
    for (address, options, words) in refused {
        assert_fails(open(address, options).map(drop), ErrorKind::Unavailable, words);
    }
}
