// SPDX-License-Identifier: MIT OR Apache-2.0
/* The calls of the 2005 thesis, on top of zinux.h. */
#include <manbuzon.h>
#include <manproc.h>
#include <mansem.h>
#include <mantiem.h>
#include <treal.h>

#define TICK ZINUX_MS(10)
#define MAILBOXES 5
#define MAILBOX_BYTES 512

/* An id is a handle less its top bit, since the negative numbers are errors. */
#define TOP_BIT 0x80000000u

/* The thesis's waits end only when they are satisfied, or their object is gone. */
#define PATIENTLY(call) ({                                                          \
	ZinuxStatus status_;                                                        \
	do                                                                          \
		status_ = (call);                                                   \
	while (status_ == ZINUX_ERROR_JOB_DROPPED || status_ == ZINUX_ERROR_INTERRUPTED); \
	status_;                                                                    \
})

static int on_id(ZinuxStatus (*call)(ZinuxHandle), int id, int error)
{
	ZinuxStatus status = id < 0 ? ZINUX_ERROR_BAD_ARGUMENT : call(id);

	if (status == ZINUX_ERROR_STALE_HANDLE)
		status = call(id | TOP_BIT);
	return status ? error : OK;
}

struct start {
	void (*process)(int);
	int argument;
};

static void enter(void *copy)
{
	const struct start *start = copy;

	start->process(start->argument);
}

/* A policy can be chosen only by a start function, and only while the kernel has no task. */
static void choose_policy(ZinuxBuiltinPolicy policy)
{
	static const char warning[] = "another policy is in force: this app's tasks get that one, "
				      "and not rm (treal.h) or rr (mancpu.h)";
	static bool has_warned;
	const uint32_t warn_level = 2;

	if (zinux_task_id() || !zinux_policy_select(policy, ZINUX_NEVER) || has_warned)
		return;
	has_warned = true;
	zinux_log(warn_level, warning, sizeof(warning) - 1);
}

static int spawn(ZinuxBuiltinPolicy policy, ZinuxTaskSpec spec, struct start start)
{
	ZinuxHandle task;
	ZinuxStatus status;

	if (!start.process)
		return PRPNOVA;
	choose_policy(policy);
	spec.argument = &start;
	spec.argument_bytes = sizeof(start);
	status = zinux_task_spawn(&spec, &task);
	if (status)
		return status == ZINUX_ERROR_NO_FREE_TASK ? PRPIDNL : PRPNOVA;
	return task & ~TOP_BIT;
}

int creaproc_periodico(void (*proceso)(int), int periodo, int computo, int plazo, const char *nombre,
		       int numArgs, int args)
{
	ZinuxTaskSpec spec = ZINUX_TASK(nombre ?: "", enter);

	if (periodo <= 0 || computo < 0 || plazo <= 0)
		return PRPNOVA;
	spec.timing = (ZinuxTiming){ .period = periodo * TICK, .deadline = plazo * TICK,
				     .compute = computo * TICK };
	return spawn(ZINUX_BUILTIN_POLICY_RATE_MONOTONIC, spec,
		     (struct start){ proceso, numArgs > 0 ? args : 0 });
}

int creaproc_con_prioridad(void (*proceso)(int), int prioridad, const char *nombre, int numArgs,
			   int args)
{
	ZinuxTaskSpec spec = ZINUX_TASK(nombre ?: "", enter);

	if (prioridad <= 0)
		return PRPNOVA;
	spec.priority = prioridad;
	return spawn(ZINUX_BUILTIN_POLICY_ROUND_ROBIN, spec,
		     (struct start){ proceso, numArgs > 0 ? args : 0 });
}

int mataproceso(int pid)
{
	return on_id(zinux_task_kill, pid, PRPIDNV);
}

int obtenpid(void)
{
	return zinux_task_id() & ~TOP_BIT;
}

int completa_iteracion(void)
{
	return zinux_job_complete_iteration(NULL) ? PRPIDNV : OK;
}

static int sleep_for(int count, uint64_t unit)
{
	uint64_t end = zinux_now() + count * unit;

	return count < 0 || PATIENTLY(zinux_task_sleep_until(end)) ? TIPNOVA : OK;
}

int retrasa10(int n)
{
	return sleep_for(n, TICK);
}

int retrasa(int n)
{
	return sleep_for(n, ZINUX_SECONDS(1));
}

int creasem(int contador)
{
	ZinuxHandle semaphore;

	if (contador < 0)
		return SEMPNVA;
	return zinux_semaphore_create(contador, UINT32_MAX, &semaphore) ? SEMNOLI : (int)(semaphore & ~TOP_BIT);
}

int borrasem(int semaforo)
{
	return on_id(zinux_semaphore_delete, semaforo, SEMNOVA);
}

static ZinuxStatus take(ZinuxHandle semaphore)
{
	return PATIENTLY(zinux_semaphore_wait(semaphore, ZINUX_FOREVER));
}

int decremento(int semaforo)
{
	return on_id(take, semaforo, SEMNOVA);
}

int incremento(int semaforo)
{
	return on_id(zinux_semaphore_signal, semaforo, SEMNOVA);
}

/* Each mailbox is made at its first use. Its handle stays 0 if the image has no room for it. */
static int find_mailbox(int number, int bytes, ZinuxHandle *mailbox)
{
	static ZinuxHandle mailboxes[MAILBOXES];
	bool was_masked;

	if (number < 0 || number >= MAILBOXES || bytes < 0)
		return BZNOVAL;
	was_masked = zinux_critical_enter();
	if (!mailboxes[number])
		zinux_mailbox_create(MAILBOX_BYTES, &mailboxes[number]);
	zinux_critical_leave(was_masked);
	*mailbox = mailboxes[number];
	return *mailbox ? OK : BZNOINI;
}

/* init_module may use a mailbox too, but cannot wait. */
static ZinuxTimeout patience(void)
{
	return zinux_task_id() ? ZINUX_FOREVER : ZINUX_NO_WAIT;
}

int envia(int numbuzon, const char *datos, int bytes_enviar)
{
	ZinuxHandle mailbox;
	ZinuxStatus status;
	size_t sent = 0, piece;
	int error = find_mailbox(numbuzon, bytes_enviar, &mailbox);

	if (error)
		return error;
	status = PATIENTLY(({
		ZinuxStatus outcome = zinux_mailbox_send(mailbox, datos + sent, bytes_enviar - sent,
							 patience(), &piece);
		sent += piece;
		outcome;
	}));
	return status && status != ZINUX_ERROR_TIMEOUT ? BZNOVAL : (int)sent;
}

int recibe(int numbuzon, char *datos, int bytes_leer)
{
	ZinuxHandle mailbox;
	ZinuxStatus status;
	size_t received = 0;
	int error = find_mailbox(numbuzon, bytes_leer, &mailbox);

	if (error)
		return error;
	status = PATIENTLY(zinux_mailbox_receive(mailbox, datos, bytes_leer, patience(), &received));
	return status && status != ZINUX_ERROR_TIMEOUT ? BZNOVAL : (int)received;
}

const char *msgerror(int codigo)
{
	static const char *const texts[] = {
		[-OK] = "no error",
		[-BZNOVAL] = "bad mailbox",
		[-BZNOINI] = "mailbox not set up",
		[-CONOLIB] = "no free queue",
		[-PRPNOVA] = "bad priority or task",
		[-PRPIDNL] = "no free task",
		[-PRPIDNV] = "bad task id",
		[-SEMNOVA] = "bad semaphore",
		[-SEMPNVA] = "negative count",
		[-SEMNOLI] = "no free semaphore",
		[-TIPNOVA] = "bad delay",
	};

	return codigo > OK ? texts[OK] : codigo < TIPNOVA ? "unknown error" : texts[-codigo];
}
