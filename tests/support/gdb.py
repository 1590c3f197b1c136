"""Builds with `egg build -g`, and talks to the real gdb."""

import os
import re
import subprocess

from support import command

PROGRAM = """\
(fun (fact n)
  (if (= n 0)
      1
      (* n (fact (sub1 n)))))
(fun (sum-list! l)
  (let ((total 0)
        (rest l))
    (loop
      (if (= rest nil)
          (break total)
          (block (set! total (+ total (index rest 0)))
                 (set! rest (index rest 1)))))))
(fun (adder k)
  (fn (x)
    (block (set! k (add1 k)) (+ x k))))
(fun (from i)
  (generator
    (loop
      (block (if (= (% i 2) 0)
                 (yield (fact i)) nil)
             (set! i (add1 i))))))
(fun (report x)
  (if (= x 1) (error "bad") (if (= x 2)
     (print 1) (let ((y 2)) (print y)))))
(let ((t (tuple 1 (tuple 2 nil))) (f (adder 5)) (g (from 1)))
  (block
    (print (fact 3))
    (print (sum-list! t))
    (print (tuple (f 1) (next g 0) (next g 0)))
    (report 2) (report 3)
    (if input (report 1) (sum-list! (tuple 1 (tuple nil nil))))))
"""


def build(folder, text, *flags, name="p.snek"):
    (folder / name).write_text(text, "utf-8")
    assert command("egg", "build", "-g", *flags, name, "-o", "p", cwd=folder) == (0, "", "")
    return folder / "p"


def gdb(executable, *commands, has_printer=True, env=None):
    """What each command says. gdb starts in another folder than the build did."""
    words = ["gdb", "-q", "-batch", "-nx", *["-iex", f"add-auto-load-safe-path {executable}"] * has_printer]
    words += [word for each in commands for word in ("-ex", "echo @@", "-ex", each)]
    env = os.environ | {"LC_ALL": "C.UTF-8"} | (env or {})
    done = subprocess.run([*words, executable], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=env, timeout=240)
    text = done.stdout.decode()
    assert not re.search(r"Python Exception|Dwarf Error|DWARF Error|\?\?|corrupt", text), text
    return text.split("@@")[1:]


def frames(backtrace):
    return [re.sub(r"^#\d+ +(0x\w+ in )?", "", line) for line in backtrace.splitlines()]


def lines(answers):
    return [int(re.findall(r"(?m)^(\d+)\t", answer)[-1]) for answer in answers]
