; The entry points by which compiled Snek calls C. `runtime/header.py` defines the constants and the lists.
;
; C runs on the stack that the process started with. So Snek's needs no alignment, holds nothing but Snek frames,
; and can only overflow in Snek code.

extern snek_start, snek_collect, snek_fail, snek_probe
global _start, egg_collect, egg_remember, egg_fail, egg_probe, egg_check_failed

%macro call_c 1
    mov [egg_top], r15
    mov [egg_stack], rsp
    mov rsp, [c_stack]
    call %1
    mov rsp, [egg_stack]
    mov r15, [egg_top]
%endmacro

section .text

_start:
    mov rdi, rsp
    and rsp, -16
    call snek_start

; The nursery has no room for the rax bytes that were just added to r15. Keeps every register that holds a value.
egg_collect:
    save_registers REGISTERS
    mov qword [egg_argument_mask], 0
    mov rdi, rax
    call_c snek_collect
    load_registers REGISTERS
    ret

; egg_NAME passes its arguments to snek_NAME as an array, which the collector keeps up to date.
%macro routine 2
extern snek_%1
global egg_%1
egg_%1:
    mov eax, snek_%1
    mov edx, (1 << %2) - 1
    jmp call_routine
%endmacro

ROUTINES

call_routine:
    save_registers ROUTINE_REGISTERS
    mov [egg_argument_mask], rdx
    mov edi, egg_registers
    call_c rax
    ret

; The write barrier: the word at rax may now hold a young value. Changes only rax and rdx.
egg_remember:
    mov rdx, rax
    shr rdx, 32
    cmp edx, NURSERY_WINDOW
    je .done                        ; the object is young too
    mov [saved_rcx], rcx            ; not pushed, so that a debugger finds the return address at rsp
    mov rdx, rax
    shr rdx, 9                      ; the number of the bitmap word
    shr rax, 3
    mov rcx, [rdx * 8]
    test rcx, rcx
    jnz .listed
    mov rcx, [egg_dirty_top]
    mov [rcx], edx
    add qword [egg_dirty_top], 4
    xor ecx, ecx
.listed:
    bts rcx, rax
    mov [rdx * 8], rcx
    mov rcx, [saved_rcx]
.done:
    ret

; A check failed at site ecx. rax and rdx are the values to show.
egg_fail:
    mov [egg_failed_stack], rsp
    mov rsp, [c_stack]
    mov qword [egg_stack], 0
    mov rdi, rax
    mov rsi, rdx
    mov edx, ecx
    call snek_fail

; ---- Only code for debuggers comes below here (compiler/debuginfo/) ----

; As egg_fail, but it is called, with the site in egg_site, and it saves the registers.
egg_check_failed:
    save_registers REGISTERS
    mov [egg_top], r15
    mov ecx, [egg_site]
    jmp egg_fail

; Ranks this moment by the depth of the stack and then by egg_rank, and stops at the wanted one. Changes nothing.
egg_probe:
    pushfq
    push rax
    imul rax, rsp, -256
    add rax, [egg_rank]
    cmp rax, [egg_best_rank]
    jbe .done
    mov [egg_best_rank], rax
    cmp rax, [egg_wanted_rank]
    jne .done
    add rsp, 16
    save_registers REGISTERS
    call_c snek_probe
.done:
    pop rax
    popfq
    ret
