; The state that compiled code shares with C, and the routines on it that call no C.

global egg_enter, egg_finished, egg_marker, egg_stop, egg_quit, egg_finish

%macro variable 2
global %1
%1: resq %2
%endmacro

section .data
global egg_lanes, egg_shortest
egg_lanes: dq 0, 1, 2, 3
egg_shortest: times SHORTEST_SLOTS dq MAX_LENGTH << 2

section .bss
variable egg_limit, 1
variable egg_top, 1
variable egg_input, 1
variable egg_has_vectors, 1
variable egg_allowance, 1
variable egg_scratch, 1
variable egg_stack, 1
variable egg_failed_stack, 1
variable egg_argument_mask, 1
variable egg_dirty_top, 1
variable egg_marker_top, 1
variable egg_registers, REGISTER_COUNT
variable egg_site, 1
variable egg_rank, 1
variable egg_best_rank, 1
variable egg_wanted_rank, 1
c_stack: resq 1
saved_rcx: resq 1

%macro save_registers 1-*
%assign position 0
%rep %0
    mov [egg_registers + 8 * position], %1
%assign position position + 1
%rotate 1
%endrep
%endmacro

%macro load_registers 1-*
%assign position 0
%rep %0
    mov %1, [egg_registers + 8 * position]
%assign position position + 1
%rotate 1
%endrep
%endmacro

section .text

; value egg_enter(main, stack_top)
egg_enter:
    push rbx
    push rbp
    push r12
    push r13
    push r14
    push r15
    push rax                        ; for alignment
    mov [c_stack], rsp
    mov rsp, rsi
    mov r15, [egg_top]
    call rdi
egg_finished:
    mov [egg_top], r15
    mov qword [egg_stack], 0
    mov rsp, [c_stack]
    pop rcx
    pop r15
    pop r14
    pop r13
    pop r12
    pop rbp
    pop rbx
    ret

; A function has returned through a marker that the collector left on the stack (collector/roots.c).
egg_marker:
    sub qword [egg_marker_top], 8
    mov rdx, [egg_marker_top]
    jmp [rdx]

; ---- Only code for gdb comes below here ----

; The main expression calls this in place of returning, so that gdb's `next` runs the program to its end.
egg_finish:
    jmp egg_finished

; A failure has been reported. Puts the machine back as it was, and traps: in the failure stub, if there was one.
egg_stop:
    mov rax, rdi
    load_registers REGISTERS
    mov rsp, rax
    cmp dword [egg_site], 0
    je egg_failed
    ret
egg_failed:
    int3
    nop                             ; gdb names the address after the trap
egg_quit:
    mov eax, 231                    ; exit_group
    mov edi, 1
    syscall
