/** The swap, lock, backup and temporary files of editors. An unlisted one counts as a saved file, which costs time. */
export const EDITOR_FILE =
  /(^|\/)(\..*\.(sw[a-px]|kate-swp)|\.#.*|#.*#|4913|\.goutputstream-.*|\.subl.*\.tmp|\.DS_Store|.*(~|\.vsctmp|___jb_(tmp|old)___))$/;
