//! The names of the system calls that programs most often make, by their numbers on 32-bit ARM.

pub fn name_of(number: u32) -> Option<&'static str> {
    const NAMES: &str = "1 exit 2 fork 3 read 4 write 5 open 6 close 10 unlink 11 execve 19 lseek \
        20 getpid 29 pause 33 access 37 kill 45 brk 54 ioctl 77 getrusage 91 munmap 104 setitimer \
        114 wait4 118 fsync 119 sigreturn 120 clone 125 mprotect 140 _llseek 142 select 145 readv \
        146 writev 150 mlock 152 mlockall 153 munlockall 154 sched_setparam 155 sched_getparam \
        156 sched_setscheduler 157 sched_getscheduler 158 sched_yield \
        159 sched_get_priority_max 160 sched_get_priority_min 163 mremap 168 poll 172 prctl \
        173 rt_sigreturn 174 rt_sigaction 175 rt_sigprocmask 176 rt_sigpending 177 rt_sigtimedwait \
        179 rt_sigsuspend 180 pread64 181 pwrite64 190 vfork 192 mmap2 220 madvise 221 fcntl64 \
        224 gettid 240 futex 241 sched_setaffinity 242 sched_getaffinity 248 exit_group \
        252 epoll_wait 257 timer_create 258 timer_settime 268 tgkill 283 connect 285 accept 289 send \
        290 sendto 291 recv 292 recvfrom 296 sendmsg 297 recvmsg 322 openat 335 pselect6 336 ppoll \
        345 getcpu 353 timerfd_settime 384 getrandom 397 statx 403 clock_gettime64 \
        407 clock_nanosleep_time64 422 futex_time64 435 clone3";
    let mut words = NAMES.split(' ');
    words.find(|word| word.parse() == Ok(number))?;
    words.next()
}
