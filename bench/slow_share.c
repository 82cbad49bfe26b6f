// A stand-in for a network share: it shows the working folder at a mount point, and each request
// that the kernel sends it costs one round trip of 20 ms. The kernel caches as it does for a share.
//
//   cd FOLDER && slow_share -f MOUNT_POINT
#define FUSE_USE_VERSION 31
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

typedef struct fuse_file_info *File;

static int folder;

// FUSE gives paths from the mount point, with a leading slash.
static const char *inside(const char *path) { return path[1] ? path + 1 : "."; }

// Turns a system call's result into FUSE's form, and delivers it a round trip later.
static int reply(ssize_t result) {
  int answer = result == -1 ? -errno : (int)result;
  nanosleep(&(struct timespec){.tv_nsec = 20 * 1000 * 1000}, NULL);
  return answer;
}

static int share_getattr(const char *path, struct stat *out, File file) {
  return reply(file ? fstat(file->fh, out) : fstatat(folder, inside(path), out, AT_SYMLINK_NOFOLLOW));
}

static int share_create(const char *path, mode_t mode, File file) {
  int opened = reply(openat(folder, inside(path), file->flags, mode));
  if (opened < 0) return opened;
  file->fh = opened;
  return 0;
}

static int share_open(const char *path, File file) { return share_create(path, 0, file); }

static int share_release(const char *path, File file) { return reply(close(file->fh)); }

static int share_read(const char *path, char *out, size_t size, off_t offset, File file) {
  return reply(pread(file->fh, out, size, offset));
}

static int share_write(const char *path, const char *bytes, size_t size, off_t offset, File file) {
  return reply(pwrite(file->fh, bytes, size, offset));
}

static int share_fsync(const char *path, int data_only, File file) { return reply(0); }

static int share_mkdir(const char *path, mode_t mode) { return reply(mkdirat(folder, inside(path), mode)); }

static int share_rmdir(const char *path) { return reply(unlinkat(folder, inside(path), AT_REMOVEDIR)); }

static int share_unlink(const char *path) { return reply(unlinkat(folder, inside(path), 0)); }

static int share_rename(const char *from, const char *to, unsigned flags) {
  return flags ? -EINVAL : reply(renameat(folder, inside(from), folder, inside(to)));
}

static int share_readdir(const char *path, void *page, fuse_fill_dir_t fill, off_t offset, File file,
                         enum fuse_readdir_flags flags) {
  DIR *stream = fdopendir(openat(folder, inside(path), O_RDONLY | O_DIRECTORY));
  if (stream == NULL) return reply(-1);
  struct dirent *entry;
  while ((entry = readdir(stream)) != NULL) {
    struct stat kind = {.st_ino = entry->d_ino, .st_mode = DTTOIF(entry->d_type)};
    fill(page, entry->d_name, &kind, 0, 0);
  }
  return reply(closedir(stream));
}

static void *share_init(struct fuse_conn_info *kernel, struct fuse_config *config) {
  config->use_ino = 1;
  puts("mounted");
  fflush(stdout);
  return NULL;
}

int main(int argc, char **argv) {
  folder = open(".", O_RDONLY | O_DIRECTORY);
  struct fuse_operations share = {
      .init = share_init,       .getattr = share_getattr, .create = share_create, .open = share_open,
      .release = share_release, .read = share_read,       .write = share_write,   .fsync = share_fsync,
      .mkdir = share_mkdir,     .rmdir = share_rmdir,     .unlink = share_unlink, .rename = share_rename,
      .readdir = share_readdir,
  };
  return fuse_main(argc, argv, &share, NULL);
}
