//! `flin completions`

use std::process::Command;

use crate::support::Sandbox;

#[test]
fn each_shell_gets_the_commands_and_flags() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let outcome = Sandbox::new().flin(&["completions", shell]);
        assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""), "{shell}");
        assert!(
            outcome.stdout.contains("disasm") && outcome.stdout.contains("max-heap"),
            "{shell}"
        );
    }
    Sandbox::new().flin(&["completions", "tcsh"]).assert_ends(2, "bash");
}

#[test]
fn bash_completes_a_command_and_a_flag() {
    let script = Sandbox::new().flin(&["completions", "bash"]).stdout;
    for (words, completed) in [("flin dis", "disasm\n"), ("flin run --no", "--no-jit\n")] {
        let ask = format!(
            "{script}
            COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _flin flin \"${{COMP_WORDS[COMP_CWORD]}}\" \"${{COMP_WORDS[COMP_CWORD - 1]}}\"
            echo \"${{COMPREPLY[@]}}\""
        );
        let output = Command::new("bash").args(["-c", &ask]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), completed);
    }
}
